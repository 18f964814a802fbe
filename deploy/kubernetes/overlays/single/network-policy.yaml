apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: edrelay
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: edrelay }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 50051 }]
    - ports: [{ port: 9090 }]
      from:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
