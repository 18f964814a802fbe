apiVersion: v1
kind: Service
metadata:
  name: edrelay
spec:
  ports:
    - { name: grpc, port: 50051, targetPort: grpc }
