# A RayCluster for the KubeRay operator. Push the image of cluster/Dockerfile, put its name below, and then:
#   kubectl create secret generic foray-token --from-literal=token="$(openssl rand -hex 32)"
#   kubectl apply -f cluster/kuberay.yaml
#   kubectl exec -it service/foray-head-svc -- foray bench --cluster foray-head-svc:6379
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: foray
spec:
  rayVersion: "2.61.0"
  headGroupSpec:
    rayStartParams:
      num-cpus: "0"  # its cores are for the planner's own process
    template:
      spec:
        containers:
          - name: ray-head
            image: foray:latest
            env: &token
              - name: RAY_AUTH_MODE
                value: token
              - name: RAY_AUTH_TOKEN
                valueFrom:
                  secretKeyRef: {name: foray-token, key: token}
            resources:
              requests: {cpu: "2", memory: 4Gi}
              limits: {cpu: "2", memory: 4Gi}
  workerGroupSpecs:
    - groupName: planners
      replicas: 2
      minReplicas: 0
      maxReplicas: 32
      rayStartParams: {}
      template:
        spec:
          containers:
            - name: ray-worker
              image: foray:latest
              env: *token
              resources:
                requests: {cpu: "8", memory: 4Gi}
                limits: {cpu: "8", memory: 4Gi}
