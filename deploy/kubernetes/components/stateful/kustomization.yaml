# A role that reads the store and the cache. The others are not given their passwords.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata:
        name: edrelay
      spec:
        template:
          metadata:
            labels: { edrelay/stateful: "true" }
          spec:
            containers:
              - name: edrelay
                env:
                  - name: EDRELAY_DATABASE_URL
                    valueFrom:
                      secretKeyRef: { name: edrelay, key: database-url }
                  - name: EDRELAY_REDIS_URL
                    valueFrom:
                      secretKeyRef: { name: edrelay, key: redis-url, optional: true }
