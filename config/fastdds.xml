<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS 3 on a link that loses packets. Name it in FASTDDS_DEFAULT_PROFILES_FILE on every host. -->
<profiles xmlns="http://www.eprosima.com">
  <data_writer profile_name="lossy_link" is_default_profile="true">
    <qos>
      <!-- A service drops its answer if it has not discovered the caller by then, by default 0.1 s. -->
      <reliability>
        <kind>RELIABLE</kind>
        <max_blocking_time><sec>1</sec><nanosec>0</nanosec></max_blocking_time>
      </reliability>
    </qos>
    <times>
      <!-- A reader asks for a lost message only after a heartbeat, by default one in 3 s. -->
      <heartbeat_period>
        <sec>0</sec>
        <nanosec>50000000</nanosec>
      </heartbeat_period>
    </times>
  </data_writer>
</profiles>
