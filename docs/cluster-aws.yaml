# 32 cores on AWS: a head and one worker of 16 each. This file fits Ray's schema, but has not been launched.
# Run `ray up docs/cluster-aws.yaml` from the checkout's root, with boto3 installed. It starts paid machines.
cluster_name: jsspdist
auth_mode: token
max_workers: 1

provider:
  type: aws
  region: us-east-1
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

available_node_types:
  head:
    resources: {}
    node_config: &machine
      InstanceType: c7a.4xlarge  # each of its 16 vCPUs is a whole core
      ImageId: UBUNTU_24_04_IMAGE_OF_YOUR_REGION
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 30}}
  worker:
    min_workers: 1
    max_workers: 1
    resources: {}
    node_config: *machine
head_node_type: head

# Named one by one: whatever `rsync_exclude` keeps from going up, it also keeps from coming down.
file_mounts:
  ~/jsspdist/instances: instances
  # Apart from where runs start: Ray's actors would import it from there, without the compiled kernels.
  ~/jsspdist-source/jsspdist: jsspdist
  ~/jsspdist-source/pyproject.toml: pyproject.toml
  ~/jsspdist-source/README.md: README.md
rsync_exclude: [__pycache__]

setup_commands:
  - cloud-init status --wait; sudo apt-get update -q && sudo apt-get install -qy python3-venv
  - python3 -m venv ~/jsspdist-env
  - ~/jsspdist-env/bin/pip install --quiet ~/jsspdist-source boto3
  - ~/jsspdist-env/bin/jsspdist compile
  - grep -qs jsspdist-env ~/.bashrc || echo 'export PATH=~/jsspdist-env/bin:$PATH' >> ~/.bashrc

head_start_ray_commands:
  - ray stop
  - ray start --head --port=6379 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
