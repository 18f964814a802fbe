apiVersion: apps/v1
kind: Deployment
metadata:
  name: edrelay
spec:
  replicas: 1
  # The volume can be mounted on only one node at a time.
  strategy: { type: Recreate }
  template:
    spec:
      securityContext: { fsGroupChangePolicy: OnRootMismatch }
      containers:
        - name: edrelay
          env:
            - { name: EDRELAY_DATA_DIR, value: /var/lib/edrelay }
            - { name: EDRELAY_DRAIN_DELAY, value: "0" }
          volumeMounts:
            - { name: data, mountPath: /var/lib/edrelay }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: edrelay-data }
