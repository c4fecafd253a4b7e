<!-- A rear-wheel-drive power chair of 110 kg, with its rider. The origin is on the floor between the drive wheels. -->
<mujoco model="power chair">
  <compiler angle="radian"/>
  <option timestep="0.004" integrator="implicitfast" cone="elliptic" impratio="10"/>

  <default>
    <!-- The scanner sees group 0, which is the floor and the walls. -->
    <geom group="1" contype="0" conaffinity="0"/>
    <!-- A tyre meets the floor (bit 1) as a sphere, which rolls smoothly. The second friction resists swivelling. -->
    <default class="tyre">
      <geom type="sphere" contype="1" priority="1" condim="4" friction="0.8 0.006" mass="0" group="3"/>
    </default>
    <!-- Without springs, a rigid chair rocks on three wheels when one tyre is 2 mm smaller. -->
    <default class="spring">
      <joint type="slide" axis="0 0 1" stiffness="40000" damping="1000" springref="-0.009"/>
    </default>
    <default class="wheel">
      <geom type="cylinder" zaxis="0 1 0" rgba="0.1 0.1 0.1 1"/>
      <joint axis="0 1 0"/>
    </default>
  </default>

  <asset>
    <!-- The chair and its rider: four corners above the floor, the tops of the toes, the knees and the backrest. -->
    <mesh name="outline" vertex="0.82 0.3275 0.08   0.82 -0.3275 0.08   -0.25 0.3275 0.08   -0.25 -0.3275 0.08
                                 0.82 0.3275 0.25   0.82 -0.3275 0.25
                                 0.6  0.3275 0.7    0.6  -0.3275 0.7
                                -0.25 0.3275 1.1   -0.25 -0.3275 1.1"/>
  </asset>

  <worldbody>
    <light pos="0 0 5" directional="true"/>
    <geom name="floor" type="plane" size="0 0 1" group="0" conaffinity="1"/>

    <body name="chair">
      <freejoint/>
      <!-- The outline is all that meets walls (bit 2). -->
      <geom name="outline" type="mesh" mesh="outline" contype="2" mass="0" rgba="0 0.4 1 0.2"/>
      <geom name="base" type="box" pos="0.15 0 0.24" size="0.33 0.22 0.13" mass="96"/>
      <geom name="rider" type="box" pos="0.2 0 0.75" size="0.2 0.2 0.35" mass="80"/>
      <site name="scanner" pos="0.3 0 0.25"/>

      <!-- The armature is the motor's inertia, seen through its gears. -->
      <body pos="0 0.28 0.175" childclass="wheel">
        <joint name="left" armature="0.3" damping="0.5"/>
        <geom size="0.175 0.04" mass="5"/>
        <geom name="left" class="tyre" size="0.175"/>
      </body>
      <body pos="0 -0.28 0.175" childclass="wheel">
        <joint name="right" armature="0.3" damping="0.5"/>
        <geom size="0.175 0.04" mass="5"/>
        <geom name="right" class="tyre" size="0.175"/>
      </body>

      <!-- Each caster is sprung and swivels freely, and its wheel trails 6 cm behind the stem. -->
      <body pos="0.5 0.22 0.1">
        <joint class="spring"/>
        <joint name="left swivel" axis="0 0 1" damping="0.1" armature="0.005"/>
        <geom type="capsule" fromto="0 0 0.13 -0.06 0 0" size="0.015" mass="0.7"/>
        <body pos="-0.06 0 0" childclass="wheel">
          <joint damping="0.03" armature="0.005"/>
          <geom size="0.1 0.025" mass="1.3"/>
          <geom name="left caster" class="tyre" size="0.1"/>
        </body>
      </body>
      <body pos="0.5 -0.22 0.1">
        <joint class="spring"/>
        <joint name="right swivel" axis="0 0 1" damping="0.1" armature="0.005"/>
        <geom type="capsule" fromto="0 0 0.13 -0.06 0 0" size="0.015" mass="0.7"/>
        <body pos="-0.06 0 0" childclass="wheel">
          <joint damping="0.03" armature="0.005"/>
          <geom size="0.1 0.025" mass="1.3"/>
          <geom name="right caster" class="tyre" size="0.1"/>
        </body>
      </body>
    </body>
  </worldbody>

  <!-- Each motor gives 50 N m for each rad/s that its wheel is too slow, up to 70 N m. -->
  <actuator>
    <velocity joint="left" kv="50" forcerange="-70 70"/>
    <velocity joint="right" kv="50" forcerange="-70 70"/>
  </actuator>
</mujoco>
