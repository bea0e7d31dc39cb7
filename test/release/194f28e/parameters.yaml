/**:
  ros__parameters: {mission: mission.yaml, default_base: holonomic}
/**/belief_node:
  ros__parameters: {max_age: 3.0, seed: 2, detected_poses_sensor: camera}
/**/planner_node:
  ros__parameters: {policy: policy.npz}
