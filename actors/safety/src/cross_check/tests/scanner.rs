//! A scanner as the suspect.

use super::*;

#[test]
fn a_frozen_scanner_is_named_if_it_was_noisy_or_the_view_should_have_changed() {
    for (walls, noise, v, is_named) in [
        (ROOM, 0.0, 1.0, true),
        (CORRIDOR, 0.01, 1.0, true),
        (ROOM, 0.01, 0.0, true),
        (CORRIDOR, 0.0, 1.0, false),
        (ROOM, 0.0, 0.0, false),
        ([-99.0, -99.0, 99.0, 99.0], 0.01, 1.0, false),
    ] {
        let mut rig = Rig::new(room(walls));
        rig.lidar.noise = noise;
        rig.drive(2.0, v, 0.0);
        rig.is_frozen = true;
        assert_eq!(rig.drive(0.28, v, 0.0).fault, None);
        assert_eq!(
            rig.drive(0.12, v, 0.0).fault,
            is_named.then_some(Reason::ScannerFrozen),
            "{walls:?} {noise}"
        );
        assert_eq!(rig.drive(5.0, 0.0, 0.0).fault.is_some(), is_named);
        rig.is_frozen = false;
        assert_eq!(rig.drive(0.1, 0.0, 0.0).fault, None);
    }
}

#[test]
fn a_driver_that_hands_out_two_old_scans_in_turn_is_frozen_too() {
    let mut rig = Rig::cruising(room(ROOM));
    rig.is_frozen = true;
    for behind in [1, 0, 1, 0] {
        rig.behind = behind;
        rig.drive(0.1, 1.0, 0.0);
    }
    assert_eq!(rig.verdict().fault, Some(Reason::ScannerFrozen));
}

#[test]
fn late_scans_are_found_as_the_speed_changes_and_are_then_given_their_true_stamps() {
    for (behind, v, omega) in [(3, 1.0, 0.0), (5, 1.0, 0.0), (4, 0.0, 1.0)] {
        let mut rig = Rig::new(room([-2.0, -1.5, 3.5, 2.0]));
        rig.behind = behind;
        rig.drive(1.0, 0.0, 0.0);
        rig.drive(1.6, v, omega);
        assert!(matches!(rig.named[..], [(1.5..2.3, Reason::ScansLate)]), "{:?}", rig.named);
        rig.drive(2.0, 0.0, 0.0);
        let newest = Scan { stamp: rig.body.now(), ..rig.scans[0].clone() };
        let placed = rig.check.place(&newest);
        assert_near(newest.stamp.since(placed.scan.stamp), 0.1 * behind as f64, 0.06);
        assert!(!placed.is_trusted && rig.check.take_revision() <= Some(at(rig.named[0].0 - 0.2)));

        rig.behind = 0;
        assert_eq!(rig.drive(2.0, 0.0, 0.0).fault, Some(Reason::ScansLate));
        for crawl in [-0.2, 0.2, -0.2, 0.2] {
            rig.drive(1.0, crawl, 0.0);
        }
        assert!(rig.drive(1.0, 0.2, 0.0).is_sound(), "{behind}");
        assert!(rig.check.place(&Scan { stamp: rig.body.now(), ..newest }).is_trusted);
    }
}

#[test]
fn scans_that_fall_behind_at_a_steady_speed_are_found_at_once() {
    for behind in [5, 8] {
        let mut rig = Rig::cruising(room(ROOM));
        rig.behind = behind;
        rig.drive(1.0, 1.0, 0.0);
        rig.assert_named(Reason::ScansLate, 2.2);
        let sound = rig.check.place(&rig.scans[15]);
        assert!(sound.is_trusted && sound.scan.stamp == rig.scans[15].stamp);
    }
}

#[test]
fn a_scanner_that_is_not_mounted_as_declared_is_named_and_its_true_mount_is_found() {
    for (yaw, is_upside_down) in
        [(FRAC_PI_2, false), (-0.5, false), (PI, false), (0.0, true), (1.0, true)]
    {
        let mut rig = Rig::new(room([-2.0, -1.5, 3.0, 2.0]));
        (rig.lidar.yaw, rig.lidar.is_upside_down) = (yaw, is_upside_down);
        rig.drive(2.0, 0.7, 0.5);
        assert!(
            matches!(rig.named[..], [(0.5..1.3, Reason::ScannerTurned)]),
            "{yaw}: {:?}",
            rig.named
        );
        let placed = rig.check.place(rig.scans.last().unwrap());
        let off_walls = |point: Point<_>| {
            let place = rig.body.pose * point;
            [place.x() + 2.0, place.x() - 3.0, place.y() + 1.5, place.y() - 2.0]
                .map(f64::abs)
                .into_iter()
                .fold(9.0, f64::min)
        };
        assert!(
            !placed.is_trusted && placed.scan.returns().all(|point| off_walls(point) < 0.4),
            "{yaw}"
        );
    }
}

#[test]
fn a_wide_scanner_that_is_knocked_is_named_even_at_rest() {
    for (v, yaw) in [(0.0, 0.7), (1.0, -1.2)] {
        let mut rig = Rig::new(room(ROOM));
        rig.drive(2.0, v, 0.0);
        rig.lidar.yaw = yaw;
        rig.drive(1.0, v, 0.0);
        rig.assert_named(Reason::ScannerTurned, 2.2);
        let mounts =
            [19, 20].map(|scan| rig.check.place(&rig.scans[scan]).scan.chair_from_sensor.heading());
        assert!(mounts[0] == 0.0 && (mounts[1] - yaw).abs() < 0.03, "{mounts:?}");
    }
}

/// The age and the yaw that are believed of the newest scan.
fn believed(rig: &Rig) -> [f64; 2] {
    let newest = Scan { stamp: rig.body.now(), ..rig.scans[0].clone() };
    let placed = rig.check.place(&newest).scan;
    [newest.stamp.since(placed.stamp), placed.chair_from_sensor.heading()]
}

fn turned(yaw: f64, obeys: bool) -> Rig {
    let mut rig = Rig::new(room(ROOM));
    (rig.check, rig.lidar.yaw) = (CrossCheck::new(&chair(), obeys), yaw);
    rig
}

#[test]
fn a_repeat_is_left_out_at_once_unless_a_colour_camera_worked_it_out() {
    for (sees_everything, is_new) in [(true, false), (false, true)] {
        let mut rig = Rig::cruising(room(ROOM));
        let sight = Some(Sight { sees_everything, fault: None, beams: Vec::new() });
        let repeat = Scan { stamp: at(2.02), sight, ..rig.scans.pop().unwrap() };
        assert_eq!(rig.check.take_scan(&repeat), is_new);
    }
}

#[test]
fn a_fast_scanner_is_looked_at_a_dozen_times_a_second() {
    let (mut check, mut lidar) = (CrossCheck::new(&chair(), true), Lidar::new(58, 0.01));
    for sample in 0..40 {
        check.take_scan(&lidar.scan(at(0.025 * f64::from(sample)), Pose::identity(), &room(ROOM)));
    }
    assert_eq!(check.scanners["lidar"].looks.len(), 10);
}

#[test]
fn no_scanner_is_accused_on_the_word_of_wheels_that_are_in_doubt() {
    type Doubt = fn(&mut CrossCheck, Time);
    let doubts: [(Doubt, bool); 5] = [
        (|check, _| check.wheel_check.encoders.raise(), false),
        (|check, _| check.agreement.is_stalled = true, false),
        (|check, _| check.agreement.is_contrary = true, false),
        (|check, now| check.jolted_at = Some(now.plus(-0.55)), false),
        (|check, now| check.jolted_at = Some(now.plus(-0.65)), true),
    ];
    for (before_scan, is_accused) in doubts {
        let mut rig = Rig { before_scan, ..turned(1.0, true) };
        rig.drive(1.5, 0.7, 0.0);
        assert_eq!(rig.check.scanners["lidar"].fault().is_some(), is_accused);
    }
}

#[test]
fn a_scanner_testifies_against_both_other_witnesses_until_it_is_a_suspect_itself() {
    let mut rig = Rig::cruising(room(ROOM));
    rig.push.v = -0.8;
    for (seconds, scan_evidence) in [(0.4, ScanEvidence::AgainstBoth), (2.0, ScanEvidence::None)] {
        rig.drive(seconds, 1.0, 0.0);
        assert_eq!(rig.check.scan_evidence(rig.body.now()), scan_evidence);
    }
}

#[test]
fn a_scanner_that_was_never_borne_out_is_doubted_as_far_back_as_can_be_revised() {
    let mut rig = turned(1.0, true);
    rig.drive(2.0, 0.0, 0.0);
    rig.drive(1.5, 0.7, 0.0);
    assert_near(rig.check.take_revision().unwrap().seconds(), rig.named[0].0 - 1.3, 1e-6);
}

#[test]
fn a_scanner_that_faces_back_is_named_unless_wheels_that_count_no_direction_could_explain_it() {
    for (obeys, sound_seconds, yaw, is_named) in [
        (true, 2.0, PI, true),
        (false, 0.0, PI, true),
        (false, 2.0, 2.5, true),
        (false, 2.0, PI, false),
    ] {
        let mut rig = turned(0.0, obeys);
        rig.drive(sound_seconds, 0.7, 0.0);
        rig.lidar.yaw = yaw;
        assert_eq!(
            rig.drive(3.0, 0.7, 0.0).fault == Some(Reason::ScannerTurned),
            is_named,
            "{obeys} {yaw}: {:?}",
            rig.named
        );
    }
}

#[test]
fn a_second_fault_of_a_suspect_is_added_to_the_first() {
    let mut rig = turned(1.0, true);
    rig.drive(2.0, 0.7, 0.0);
    rig.check.take_revision();
    rig.behind = 5;
    rig.drive(1.0, 0.7, 0.0);
    let [age, yaw] = believed(&rig);
    assert!((age - 0.5).abs() < 0.06 && (yaw - 1.0).abs() < 0.05, "{age} {yaw}");
    assert!(rig.check.take_revision() > Some(at(1.9)));
}

#[test]
fn a_delay_is_believed_while_it_lasts_and_dropped_even_in_the_gentlest_driving() {
    let mut rig = Rig::new(room(ROOM));
    rig.behind = 3;
    rig.drive(1.0, 0.0, 0.0);
    rig.drive(1.6, 1.0, 0.0);
    rig.drive(2.0, 0.0, 0.0);
    for (behind, age) in [(3, 0.3), (0, 0.0)] {
        rig.behind = behind;
        for _ in 0..6 {
            rig.drive(1.0, 0.04, 0.0);
            rig.drive(1.0, 0.0, 0.0);
        }
        assert_near(believed(&rig)[0], age, 0.06);
    }
}

#[test]
fn a_suspect_is_not_cleared_by_a_turn_on_the_spot_which_any_mount_would_fit() {
    let mut rig = Rig::cruising(room(ROOM));
    rig.push.v = -0.8;
    rig.drive(2.0, 1.0, 0.0);
    (rig.push.v, rig.body.velocity.v, rig.lidar.noise) = (0.0, 0.0, 0.03);
    assert_eq!(rig.drive(6.0, 0.0, 0.2).fault, Some(Reason::ScansDisagree));
    rig.lidar.noise = 0.01;
    assert_eq!(rig.drive(2.5, 0.2, 0.0).fault, None);
}

#[test]
fn a_charge_that_rests_on_wheels_which_then_prove_false_is_dropped() {
    for (false_from, fault) in [(2.0, None), (2.3, Some(Reason::ScannerTurned))] {
        let mut rig = Rig::cruising(room(ROOM));
        rig.lidar.yaw = 0.7;
        rig.drive(0.5, 1.0, 0.0);
        rig.check.scanners.get_mut("lidar").unwrap().withdraw_faults(at(false_from), false);
        assert_eq!((rig.verdict().fault, believed(&rig)[1] == 0.0), (fault, fault.is_none()));
    }
}

#[test]
fn a_scanner_that_was_blamed_in_place_of_an_encoder_still_convicts_it_and_is_cleared() {
    let mut rig = Rig::cruising(room(ROOM));
    rig.behind = 5;
    rig.drive(0.5, 1.0, 0.0);
    assert_eq!(rig.drive(3.0, 0.0, 0.0).fault, Some(Reason::ScansLate));
    (rig.behind, rig.encoders) = (0, [1.0, 0.0]);
    assert_eq!(rig.drive(1.0, 0.12, 0.0).fault, Some(Reason::EncodersWrong));
    assert_eq!((believed(&rig), rig.check.scanners["lidar"].fault()), ([0.0; 2], None));
}

#[test]
fn errors_too_small_to_act_on_are_rounded_away() {
    let small = ScannerHypothesis { age: 0.15, yaw: -0.15, is_upside_down: false };
    assert_eq!((small.rounded(), small.fault()), (ScannerHypothesis::default(), None));
}

/// When each fault is named, if the scans go `behind` and the scanner turns by `yaw` in the midst of a steady motion.
fn named_in(walls: Vec<Wall>, [v, omega]: [f64; 2], behind: usize, yaw: f64) -> Vec<Reason> {
    let mut rig = Rig::new(walls);
    rig.drive(2.0, v, omega);
    (rig.behind, rig.lidar.yaw) = (behind, yaw);
    rig.drive(0.9, v, omega);
    rig.named.iter().map(|(_, reason)| *reason).collect()
}

#[test]
fn where_a_delay_and_a_mount_both_fit_the_delay_is_named_unless_the_mount_fits_far_better() {
    assert_eq!(named_in(room(ROOM), [0.0, 1.0], 4, 0.0), [Reason::ScansLate]);
    assert_eq!(named_in(room(ROOM), [0.0, 1.0], 0, -0.4), [Reason::ScansLate]);
    assert_eq!(named_in(room(ROOM), [0.1, 1.0], 0, -0.6), [Reason::ScannerTurned]);
}

#[test]
fn one_scan_with_a_wrong_stamp_is_no_fault() {
    for error in [-0.09, 0.09] {
        let mut rig = Rig::new(room(ROOM));
        rig.drive(2.0, 0.5, 1.0);
        let mut ahead = rig.body.clone();
        ahead.pose = ahead.pose * Transform::arc(ahead.velocity, 0.1 + 3.0 * error);
        rig.scans.push(rig.lidar.scan(at(0.0), ahead.pose, &rig.walls));
        rig.is_frozen = true;
        rig.drive(0.1, 0.5, 1.0);
        rig.is_frozen = false;
        rig.drive(1.0, 0.5, 1.0);
        assert_eq!(rig.named, [], "{error}");
    }
}

#[test]
fn a_scanner_that_is_put_straight_again_is_not_then_taken_for_late() {
    let mut rig = Rig::new(room([-2.0, -1.5, 6.0, 2.0]));
    rig.drive(2.0, 0.2, 0.0);
    rig.lidar.yaw = 0.7;
    rig.drive(2.0, 0.2, 0.0);
    rig.lidar.yaw = 0.0;
    assert!(rig.drive(3.0, 0.2, 0.0).is_sound(), "{:?}", rig.named);
    rig.assert_named(Reason::ScannerTurned, 2.2);
    assert_eq!(believed(&rig), [0.0, 0.0]);
}

/// What scans of a chair at 1 m/s say of wheels and commands that give these speeds.
fn testimony_on(speeds: [f64; 2]) -> ScanEvidence {
    let (mut lidar, mut trails) = (Lidar::new(240, 0.0), [(); 2].map(|()| Trail::new(&chair())));
    let mut check = ScannerCheck::new(&lidar.scan(at(0.0), Pose::identity(), &[]));
    for seconds in [0.0, 0.1, 0.2] {
        for (trail, v) in trails.iter_mut().zip(speeds) {
            let pose = Pose::new(v * seconds, 0.0, 0.0);
            trail.push(&Odometry::new(at(seconds), pose, Velocity::new(v, 0.0)));
        }
        let scan = lidar.scan(at(seconds), Pose::new(seconds, 0.0, 0.0), &room(ROOM));
        check.compare(&scan, &trails[0], Some(&trails[1]), None);
    }
    check.scan_evidence(at(0.0), &trails[0], &trails[1])
}

#[test]
fn scans_side_with_a_witness_that_is_only_roughly_right_if_they_refute_the_other() {
    assert_eq!(
        [[0.0, 0.55], [0.0, 0.3], [1.2, 0.5]].map(testimony_on),
        [ScanEvidence::ForCommands, ScanEvidence::AgainstBoth, ScanEvidence::ForWheels]
    );
}

#[test]
fn fits_that_jump_about_accuse_nothing() {
    let fault = |jump: f64| {
        let mut rig = Rig::cruising(room(ROOM));
        for tenth in 0..20 {
            rig.push.v = if tenth % 5 == 4 { -1.0 - jump } else { -1.0 };
            rig.drive(0.1, 1.0, 0.0);
        }
        rig.verdict().fault
    };
    assert_eq!([0.6, 1.6].map(fault), [Some(Reason::ScansDisagree), None]);
}

#[test]
fn with_no_commands_what_unsigned_encoders_would_show_is_laid_on_no_scanner_that_was_sound() {
    for (behind, yaw) in [(4, 0.0), (0, 2.75)] {
        let is_charged = |obeys| {
            let mut rig = turned(0.0, obeys);
            rig.walls = room([-2.0, -0.8, 5.0, 0.8]);
            rig.drive(2.0, 0.7, 0.0);
            (rig.behind, rig.lidar.yaw) = (behind, yaw);
            rig.drive(1.5, 0.7, 0.0);
            let [age, believed_yaw] = believed(&rig);
            age > 0.0 || believed_yaw.abs() > FRAC_PI_2
        };
        assert_eq!([true, false].map(is_charged), [true, false], "{behind} {yaw}");
    }
}

#[test]
fn ages_are_tried_from_odometry_that_is_a_tenth_late_to_scans_that_are_over_a_second_late() {
    let ages: Vec<f64> =
        ScannerHypothesis::default().at_other_ages().map(|account| account.age).collect();
    assert_near(ages[0], -0.1, 1e-9);
    assert_near(ages[ages.len() - 1], 1.2, 1e-9);
}

#[test]
fn a_mount_within_half_a_radian_of_backward_faces_back() {
    let faces_back = |yaw| ScannerHypothesis { yaw, ..ScannerHypothesis::default() }.faces_back();
    assert_eq!([2.6, 2.7, -2.6, -2.7].map(faces_back), [false, true, false, true]);
}

#[test]
fn the_chairs_heading_stays_true_whether_its_scans_are_late_or_its_wheels_slip_in_a_turn() {
    for (behind, slip) in [(0, 0.0), (0, 0.6), (0, 0.9), (3, 0.0), (6, 0.0)] {
        let mut rig = Rig::new(room(ROOM));
        rig.drive(2.0, 0.5, 0.0);
        rig.behind = behind;
        for tick in 0..100 {
            rig.slip = if tick < 40 { slip } else { 0.0 };
            let is_stopped = !rig.named.is_empty() || tick > 50;
            rig.drive(TICK, if is_stopped { 0.0 } else { 0.5 }, if is_stopped { 0.0 } else { 1.0 });
        }
        rig.drive(2.0, 0.0, 0.0);
        assert_eq!(rig.named.is_empty(), behind == 0 && slip == 0.0, "{behind} {slip}");
        let error = rig.check.pose_at(rig.body.now()).unwrap().inverse() * rig.body.pose;
        assert!(error.heading().abs() < 0.02 && rig.error() < 0.06, "{behind} {slip}: {error:?}");
    }
}

#[test]
fn a_chain_of_scans_that_loses_its_odometry_comes_to_an_end() {
    let mut rig = Rig::cruising(room(ROOM));
    rig.behind = 5;
    rig.drive(0.5, 1.0, 0.0);
    assert!(rig.check.scan_chain.is_some());
    rig.check.wheels = Trail::new(&chair());
    rig.drive(6.0, 0.0, 0.0);
    assert!(rig.check.scan_chain.is_none());
}
