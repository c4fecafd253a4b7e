"""Writes drive.json, and the pictures that it names, as the ROS 1 bag drive.bag."""

import json
import math
from pathlib import Path

import numpy as np
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_typestore

store = get_typestore(Stores.ROS1_NOETIC)
ODOMETRY, PICTURE = "nav_msgs/msg/Odometry", "sensor_msgs/msg/CompressedImage"


def geometry(name, *fields):
    return store.types[f"geometry_msgs/msg/{name}"](*fields)


def header(stamp, frame):
    time = store.types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
    return store.types["std_msgs/msg/Header"](0, time, frame)


with Writer("drive.bag") as bag:
    wheels = bag.add_connection("/odom", ODOMETRY, typestore=store)
    camera = bag.add_connection("/camera/image/compressed", PICTURE, typestore=store)
    for stamp, (x, y), heading, velocity, picture in json.loads(Path("drive.json").read_text()):
        turn = geometry("Quaternion", 0, 0, math.sin(heading / 2), math.cos(heading / 2))
        pose = geometry("PoseWithCovariance", geometry("Pose", geometry("Point", x, y, 0), turn), np.zeros(36))
        twist = geometry(
            "Twist", geometry("Vector3", velocity["v"], 0, 0), geometry("Vector3", 0, 0, velocity["omega"])
        )
        twist = geometry("TwistWithCovariance", twist, np.zeros(36))
        message = store.types[ODOMETRY](header(stamp, "odom"), "base_link", pose, twist)
        bag.write(wheels, stamp, store.serialize_ros1(message, ODOMETRY))
        if picture:
            taken, name = picture
            message = store.types[PICTURE](header(taken, "camera"), "png", np.fromfile(name, np.uint8))
            bag.write(camera, taken, store.serialize_ros1(message, PICTURE))
