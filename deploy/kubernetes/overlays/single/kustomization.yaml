# Every service in one pod, with SQLite on a volume. Needs the secret edrelay-tls.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
  - volume.yaml
  - network-policy.yaml
patches:
  - path: deployment.yaml
