# Two or more replicas of one role, which know each other by the cluster's secret.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - scaling.yaml
patches:
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata:
        name: edrelay
      spec:
        strategy:
          rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
        template:
          spec:
            topologySpreadConstraints:
              - maxSkew: 1
                topologyKey: kubernetes.io/hostname
                whenUnsatisfiable: ScheduleAnyway
                labelSelector:
                  matchLabels: { app.kubernetes.io/name: edrelay }
            containers:
              - name: edrelay
                env:
                  - name: EDRELAY_CLUSTER_SECRET
                    valueFrom:
                      secretKeyRef: { name: edrelay, key: cluster-secret }
