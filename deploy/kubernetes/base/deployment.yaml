apiVersion: apps/v1
kind: Deployment
metadata:
  name: edrelay
spec:
  template:
    metadata:
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9090"
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise set variables such as EDRELAY_GATEWAY_PORT, among our own.
      enableServiceLinks: false
      # Longer than the drain delay and the shutdown timeout together.
      terminationGracePeriodSeconds: 330
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: edrelay
          image: edrelay:0.1.0
          args: [serve, all, --require-token]
          # Your own settings, such as OTEL_EXPORTER_OTLP_ENDPOINT.
          envFrom:
            - configMapRef: { name: edrelay-settings, optional: true }
          env:
            - { name: EDRELAY_LISTEN, value: "0.0.0.0:50051" }
            - { name: EDRELAY_MONITOR_LISTEN, value: "0.0.0.0:9090" }
            - { name: EDRELAY_TLS_CERT, value: /etc/edrelay/tls/tls.crt }
            - { name: EDRELAY_TLS_KEY, value: /etc/edrelay/tls/tls.key }
            - { name: EDRELAY_DRAIN_DELAY, value: "15" }
            - { name: EDRELAY_SHUTDOWN_TIMEOUT, value: "300" }
          ports:
            - { name: grpc, containerPort: 50051 }
            - { name: monitor, containerPort: 9090 }
          startupProbe:
            grpc: { port: 9090, service: liveness }
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          readinessProbe:
            grpc: { port: 9090 }
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            grpc: { port: 9090, service: liveness }
            periodSeconds: 20
            timeoutSeconds: 5
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { cpu: "2", memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tls, mountPath: /etc/edrelay/tls, readOnly: true }
            - { name: uploads, mountPath: /tmp }
      volumes:
        # The exchange holds a posted file here until all of it has arrived.
        - name: uploads
          emptyDir: {}
        - name: tls
          secret: { secretName: edrelay-tls }
