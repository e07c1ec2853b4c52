# A Ray cluster on AWS whose spot workers come and go with the work. docs/cluster.md explains it.
# It passes Ray's validation, and has never been started. Fill in the ImageId below, and then run
# this from this folder: ray up ray_cloud.yaml
cluster_name: hlsbench

provider:
  type: aws
  region: eu-west-1
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

auth_mode: token

max_workers: 16
upscaling_speed: 100
idle_timeout_minutes: 2

# The head holds the database, so it is no spot instance, and it makes no runs. All workers have one
# type of processor, so that their seconds are equal.
head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0}
    node_config:
      InstanceType: m7a.xlarge
      # Put the id of your region's Ubuntu image here. Ray's head has no right to look it up, and
      # this command prints it:
      #   aws ssm get-parameter --region eu-west-1 --query Parameter.Value --output text --name \
      #     /aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
      ImageId: &ubuntu ami-FILL-IN
      BlockDeviceMappings: [{DeviceName: /dev/sda1, Ebs: {VolumeSize: 100}}]
  spot:
    min_workers: 0
    max_workers: 16
    resources: {CPU: 32}
    node_config:
      InstanceType: c7a.8xlarge
      ImageId: *ubuntu
      InstanceMarketOptions: {MarketType: spot}
      BlockDeviceMappings: [{DeviceName: /dev/sda1, Ebs: {VolumeSize: 30}}]

file_mounts:
  ~/hlsbench-cluster/project: .
rsync_exclude: [".git", ".venv", "__pycache__", ".*_cache", ".hypothesis", "*.duckdb*"]

# The head and the workers install as in ray_cluster.yaml, which says why.
setup_commands:
  - sudo apt-get update -qq && sudo apt-get -o DPkg::Lock::Timeout=300 install -qq -y python3-venv
head_setup_commands:
  - >-
    cd ~/hlsbench-cluster/project && if test -f pyproject.toml; then rm -f source.tar &&
    tar cf ../source.tar . && find . -mindepth 1 -delete && mv ../source.tar .; fi
  - &install >-
    cd ~/hlsbench-cluster && flock install.lock sh -c '
    { test -x venv/bin/pip || python3 -m venv venv; } &&
    rm -rf source && mkdir source && tar xf project/source.tar -C source &&
    for name in instances solvers harness dashboards; do rm -rf venv/lib/*/site-packages/$name; done &&
    venv/bin/python -m pip install --quiet --constraint source/constraints.txt
    "./source[cp]" boto3 &&
    line="export PATH=~/hlsbench-cluster/venv/bin:\$PATH RAY_AUTH_MODE=token" &&
    { grep -qsxF "$line" ~/.bashrc || printf "\n%s\n" "$line" >> ~/.bashrc; }'
worker_setup_commands: [*install]

head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; ray start --head --port=6379 --include-dashboard=false --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
