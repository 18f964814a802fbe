apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: edrelay
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: edrelay }
  minReplicas: 2
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 80 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: edrelay
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: edrelay }
