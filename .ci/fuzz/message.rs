//! One message of a known type, which its first byte chooses.
#![no_main]

const TYPES: [&str; 12] = [
    "sensor_msgs/msg/Image",
    "sensor_msgs/msg/CompressedImage",
    "sensor_msgs/msg/CameraInfo",
    "sensor_msgs/msg/LaserScan",
    "sensor_msgs/msg/PointCloud2",
    "sensor_msgs/msg/Joy",
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/TwistStamped",
    "tf2_msgs/msg/TFMessage",
    "handrail_msgs/msg/Command",
    "handrail_msgs/msg/Sketch",
    "handrail_msgs/msg/Surroundings",
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((choice, message)) = data.split_first() {
        let type_name = TYPES[usize::from(choice / 2) % TYPES.len()];
        handrail_fuzz::read_message(type_name, choice % 2 == 0, b"", message);
    }
});
