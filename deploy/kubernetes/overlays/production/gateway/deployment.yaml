apiVersion: apps/v1
kind: Deployment
metadata:
  name: edrelay
spec:
  template:
    spec:
      containers:
        - name: edrelay
          args:
            - serve
            - gateway
            - --require-token
            - --upstream=parse=https://edrelay-parse:50051
            - --upstream=validate=https://edrelay-validate:50051
            - --upstream=translate=https://edrelay-translate:50051
            - --upstream=match=https://edrelay-match:50051
            - --upstream=exchange=https://edrelay-exchange:50051
          env:
            - { name: EDRELAY_TLS_CA, value: /etc/edrelay/inner-tls/ca.crt }
            - { name: EDRELAY_UPSTREAM_TLS_CERT, value: /etc/edrelay/inner-tls/tls.crt }
            - { name: EDRELAY_UPSTREAM_TLS_KEY, value: /etc/edrelay/inner-tls/tls.key }
          volumeMounts:
            - { name: inner-tls, mountPath: /etc/edrelay/inner-tls, readOnly: true }
      volumes:
        - name: inner-tls
          secret: { secretName: edrelay-inner-tls }
