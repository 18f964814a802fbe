apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
nameSuffix: -gateway
resources:
  - ../../../base
components:
  - ../../../components/replicated
  - ../../../components/stateful
labels:
  - pairs: { app.kubernetes.io/component: gateway }
    includeSelectors: true
patches:
  - path: deployment.yaml
