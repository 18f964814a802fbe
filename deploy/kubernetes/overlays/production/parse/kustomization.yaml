apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
nameSuffix: -parse
resources:
  - ../../../base
components:
  - ../../../components/replicated
  - ../../../components/inner
labels:
  - pairs: { app.kubernetes.io/component: parse }
    includeSelectors: true
patches:
  - target: { kind: Deployment }
    patch: |
      - { op: replace, path: /spec/template/spec/containers/0/args, value: [serve, parse] }
