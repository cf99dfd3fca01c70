# Ray's launcher on your own machines, over SSH. Fill in the addresses and the login, then run
# `ray up cluster.yaml` from this folder. docs/cluster.md has the rest.
cluster_name: jsspdist
auth_mode: token

provider:
  type: local
  head_ip: HEAD_ADDRESS
  worker_ips: [WORKER_ADDRESS_1, WORKER_ADDRESS_2]

auth:
  ssh_user: LOGIN
  ssh_private_key: ~/.ssh/id_ed25519  # Ray copies it to the head, which logs in to the workers

# Named one by one: whatever `rsync_exclude` keeps from going up, it also keeps from coming down.
file_mounts:
  ~/jsspdist/instances: instances
  # Apart from where runs start: Ray's actors would import it from there, without the compiled kernels.
  ~/jsspdist-source/jsspdist: jsspdist
  ~/jsspdist-source/pyproject.toml: pyproject.toml
  ~/jsspdist-source/README.md: README.md
rsync_exclude: [__pycache__]

setup_commands:
  - python3 -m venv ~/jsspdist-env
  - ~/jsspdist-env/bin/pip install --quiet ~/jsspdist-source
  - ~/jsspdist-env/bin/jsspdist compile
  - grep -qs jsspdist-env ~/.bashrc || echo 'export PATH=~/jsspdist-env/bin:$PATH' >> ~/.bashrc

head_start_ray_commands:
  - ray stop
  # The second autoscaler of Ray 2.61 never starts the workers of a local provider.
  - >-
    RAY_enable_autoscaler_v2=0
    ray start --head --port=6379 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
