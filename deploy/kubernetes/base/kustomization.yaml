# One edrelay process and its Service. The overlays say what it runs and where its state is.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - service.yaml
labels:
  - pairs: { app.kubernetes.io/name: edrelay }
    includeSelectors: true
