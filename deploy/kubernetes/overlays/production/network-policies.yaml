# Every pod: metrics in from the monitoring namespace, and DNS and traces out. All else is refused unless allowed below.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: edrelay
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: edrelay }
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 9090 }]
      from:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - ports: [{ port: 4317 }]
      to:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
---
# Anyone may call the gateway, and it may call the services.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: edrelay-gateway
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: edrelay, app.kubernetes.io/component: gateway }
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 50051 }]
  egress:
    - ports: [{ port: 50051 }]
      to:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: edrelay }
---
# Only the gateway may call the services.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: edrelay-inner
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: edrelay }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 50051 }]
      from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: edrelay, app.kubernetes.io/component: gateway }
---
# PostgreSQL and Redis, wherever they are. Narrow this to their addresses.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: edrelay-state
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: edrelay, edrelay/stateful: "true" }
  policyTypes: [Egress]
  egress:
    - ports: [{ port: 5432 }, { port: 6379 }, { port: 6380 }]
