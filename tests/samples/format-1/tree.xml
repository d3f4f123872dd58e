<?xml version="1.0"?>
<opsa-mef>
  <define-fault-tree name="brake">
    <define-gate name="no-stop">
      <label>The arm does not stop</label>
      <or>
        <basic-event name="relay"/>
        <and><event name="sensor"/><gate name="spare.lost"/></and>
      </or>
    </define-gate>
    <define-component name="spare" role="private">
      <define-gate name="lost">
        <or><basic-event name="sensor"/><house-event name="removed"/></or>
      </define-gate>
      <define-basic-event name="sensor">
        <GLM>
          <float value="0.01"/><float value="1e-3"/><float value="0.1"/><system-mission-time/>
        </GLM>
      </define-basic-event>
    </define-component>
  </define-fault-tree>
  <model-data>
    <define-house-event name="removed"><constant value="false"/></define-house-event>
    <define-parameter name="wear" unit="fit"><float value="500"/></define-parameter>
    <define-basic-event name="relay">
      <exponential><parameter name="wear"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="sensor">
      <periodic-test>
        <float value="1e-4"/><float value="720"/><float value="100"/><system-mission-time/>
      </periodic-test>
    </define-basic-event>
  </model-data>
</opsa-mef>
