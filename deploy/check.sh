#!/usr/bin/env bash
# Checks the deployment files without a container engine. Needs kubectl, kubernetes-validate and hadolint.
set -euo pipefail
cd "$(dirname "$0")"
rendered=$(mktemp -d)
trap 'rm -rf "$rendered"' EXIT

for overlay in kubernetes/overlays/*/; do
  kubectl kustomize "$overlay" > "$rendered/$(basename "$overlay").yaml"
done
kubernetes-validate --strict --quiet "$rendered"/*.yaml
hadolint Dockerfile
echo "deploy: the manifests and the Dockerfile pass"
