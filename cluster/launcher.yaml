# For Ray's cluster launcher, on machines that are reached by SSH and have Python and a C compiler.
# Fill in the addresses and the user. Then, from the repository's root, with a token in ~/.ray/auth_token:
#   python -m build --sdist && RAY_AUTH_MODE=token ray up cluster/launcher.yaml
cluster_name: foray

provider:
  type: local
  head_ip: 192.0.2.1
  worker_ips: [192.0.2.2, 192.0.2.3]

auth:
  ssh_user: foray

max_workers: 2

file_mounts:
  ~/foray-dist: dist
  ~/.ray/auth_token: ~/.ray/auth_token

setup_commands:
  - python3 -m venv ~/foray-venv && ~/foray-venv/bin/pip install ~/foray-dist/*.tar.gz
  # The launcher runs these in an interactive shell, and expects `ray` on its path.
  - >-
    grep -q foray-venv ~/.bashrc ||
    echo 'export PATH=~/foray-venv/bin:$PATH RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 OMP_NUM_THREADS=1' >> ~/.bashrc

# The launcher needs `ray stop` before each start. It ends every Ray on the machine, so give it machines of its own.
head_start_ray_commands:
  - ray stop
  - ray start --head --port=6379 --include-dashboard=false --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379
