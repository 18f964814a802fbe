apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
nameSuffix: -exchange
resources:
  - ../../../base
components:
  - ../../../components/replicated
  - ../../../components/inner
  - ../../../components/stateful
labels:
  - pairs: { app.kubernetes.io/component: exchange }
    includeSelectors: true
patches:
  - target: { kind: Deployment }
    patch: |
      - { op: replace, path: /spec/template/spec/containers/0/args, value: [serve, exchange] }
