use std::path::Path;

use handrail_core::Transform;
use handrail_core::camera::{Camera, Ray};
use handrail_core::files::Document;

use super::CameraConfig;
use super::scene::Optics;
use crate::World;

#[test]
fn each_pixels_depth_puts_it_on_the_surface_that_is_there() {
    let text = "{walls: [{from: [4, -3], to: [4, 3], thickness: 0}], tables: [{at: [2, 0.8], size: [1, 1]}], stairwells: [{at: [2.5, -1], size: [2, 1]}]}";
    let world =
        World::build(&Document::parse("world", text).unwrap().read().unwrap(), Path::new(""))
            .unwrap();
    let camera @ Camera { lens, mount } = CameraConfig::default().calibration(true);
    let depths: Vec<f32> =
        Optics::new(&camera).scene(&world, &[], Transform::identity()).depths().collect();
    let seen_toward = |place: Ray| {
        let eye = Ray::z() * mount.z;
        let pixel = lens
            .pixel(&(mount.chair_from_camera().inverse() * (place - eye)))
            .unwrap()
            .map(f64::round);
        let ray = lens.ray(pixel).unwrap();
        eye + mount.chair_from_camera()
            * ray
            * (f64::from(depths[(pixel[1] * f64::from(lens.width) + pixel[0]) as usize]) / ray.z)
    };
    for on_surface in [Ray::new(1.2, 0.0, 0.0), Ray::new(4.0, 0.0, 1.0), Ray::new(2.0, 0.8, 0.72)] {
        assert!((seen_toward(on_surface) - on_surface).norm() < 0.03, "{on_surface}");
    }
    assert!(seen_toward(Ray::new(1.7, -0.8, 0.0)).z < -0.16);
}
