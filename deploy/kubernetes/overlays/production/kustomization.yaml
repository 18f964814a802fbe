# A Deployment for each service. PostgreSQL and Redis are your own.
# Needs the secrets edrelay, edrelay-tls and edrelay-inner-tls: see docs/operations.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - gateway
  - parse
  - validate
  - translate
  - match
  - exchange
  - network-policies.yaml
