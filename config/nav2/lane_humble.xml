<!--
  lane.xml for Humble, whose trees have no ports for error codes.
-->
<root main_tree_to_execute="Lane">
  <BehaviorTree ID="Lane">
    <PipelineSequence name="DriveTheLane">
      <GoalUpdatedController>
        <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased"/>
      </GoalUpdatedController>
      <FollowPath path="{path}" controller_id="FollowPath"/>
    </PipelineSequence>
  </BehaviorTree>
</root>
