# For sim:=people.

/**/sim_node:
  ros__parameters:
    people_only: true
