# A role behind the gateway: mutual TLS, and a headless Service, so that DNS gives the address of every ready pod.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - patch: |
      apiVersion: v1
      kind: Service
      metadata:
        name: edrelay
      spec:
        clusterIP: None
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata:
        name: edrelay
      spec:
        template:
          spec:
            containers:
              - name: edrelay
                env:
                  - { name: EDRELAY_TLS_CLIENT_CA, value: /etc/edrelay/tls/ca.crt }
            volumes:
              - name: tls
                secret: { secretName: edrelay-inner-tls }
