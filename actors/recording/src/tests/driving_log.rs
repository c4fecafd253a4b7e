//! What a driving log keeps, and what a cap or a power cut leaves of it.

use std::fs;
use std::path::{Path, PathBuf};

use handrail_assessment::{
    Driving, Incident, IncidentKind, Place, Sample, Second, Side, WallClock,
};
use handrail_core::messages::{Obstacle, Reason, Settings, Stick};
use handrail_core::{Assist, Point, Profile, Time, Transform, Velocity};

use super::fixtures::{Scratch, open, provenance};
use crate::{LogWriter, OpenOptions, Recording};

/// Its numbers are whole thousandths, and its obstacles do not compress.
fn second(count: u32, is_driven: bool) -> Second {
    let start = Time::from_seconds(count.into());
    let driven = Sample {
        driving: Driving::Prevention,
        place: Place::Doorway,
        velocity: Velocity::new(0.5, -0.25),
        wish: Velocity::new(1.0, 0.125),
        given: Velocity::new(0.375, 0.0),
        reason: Some(Reason::ObstacleLeft),
        notice: None,
        risk: Some(0.75),
    };
    let scattered =
        |at: u32| f64::from((at + 1000 * count).wrapping_mul(2_654_435_761) >> 20) / 1e3;
    let obstacle = |at: u32| Obstacle {
        person: at == 3,
        ..Obstacle::at(Point::new(scattered(at), scattered(at + 500)))
    };
    let incident = Incident {
        kind: IncidentKind::NearMiss,
        at: start,
        span: [start.plus(-1.0), start],
        speed: 0.5,
        side: Side::Right,
        place: Place::Corridor,
        would_touch_at: Transform::new(0.5, 0.25, 0.0),
        obstacles: vec![Point::new(1.0, -0.5)],
    };
    let assist = if count < 7 { Assist::Guard } else { Assist::Steer };
    Second {
        start,
        clock: Some(WallClock { unix: 1.8e9 + f64::from(count), utc_offset: -18_000 }),
        settings: Settings::new(assist, Profile::default()).into(),
        pose: Transform::new(count.into(), 2.0, 0.0),
        on_plan: Some(Transform::new(3.0, 4.5, 0.0)),
        knows_obstacles: true,
        samples: vec![if is_driven { driven } else { Sample::default() }; 20],
        sticks: vec![Stick { stamp: start.plus(0.25), forward: 0.875, turn: -0.5 }],
        incidents: (count == 6).then_some(incident).into_iter().collect(),
        obstacles: vec![(10, (0..300).map(obstacle).collect())],
    }
}

fn writer(folder: &Path, cap: u64) -> LogWriter {
    LogWriter::new(folder, cap, provenance(), Path::new(""))
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    files.sort();
    files
}

fn read(path: &Path) -> Vec<Second> {
    open(path).logged_seconds(true).unwrap().collect()
}

#[test]
fn driving_comes_back_as_it_was_with_two_seconds_of_rest_each_side_and_a_pause_starts_a_file() {
    let folder = Scratch::new();
    let (mut log, is_driven) = (writer(&folder.path("log"), 1 << 30), |at| at % 700 / 5 == 1);
    (0..720).for_each(|at| log.write(second(at, is_driven(at))).unwrap());
    log.close().unwrap();
    let files = files(&folder.path("log"));
    assert_eq!(files.len(), 2);
    for (file, kept) in files.iter().zip([3..12, 703..712]) {
        assert_eq!(read(file), kept.map(|at| second(at, is_driven(at))).collect::<Vec<_>>());
    }
}

#[test]
fn the_cap_is_never_passed_and_only_the_logs_oldest_files_are_deleted() {
    let folder = Scratch::new();
    let foreign =
        ["notes.txt", "000001-2027-01-01T000000Z.mcap"].map(|it| folder.write(it, "mine"));
    for run in 0..2 {
        let mut log = writer(&folder.path(""), 1_000_000);
        for at in 0..1000 {
            log.write(second(1000 * run + at, true)).unwrap();
            let sizes = files(&folder.path("")).into_iter().map(|it| it.metadata().unwrap().len());
            assert!(sizes.sum::<u64>() <= 1_000_000);
        }
        log.close().unwrap();
    }
    assert!(foreign.iter().all(|path| path.exists()));
    let logs = files(&folder.path("")).into_iter().filter(|path| !foreign.contains(path));
    let kept: Vec<_> = logs.flat_map(|it| read(&it)).map(|it| it.start.seconds() as u32).collect();
    assert!((300..1500).contains(&kept.len()), "{}", kept.len());
    assert_eq!(kept, (kept[0]..2000).collect::<Vec<_>>());
}

#[test]
fn a_power_cut_loses_under_two_seconds_and_any_cut_leaves_whole_ones() {
    let folder = Scratch::new();
    let (mut log, mut saved) = (writer(&folder.path("log"), 1 << 30), Vec::new());
    for at in 0..21 {
        log.write(second(at, true)).unwrap();
        saved = fs::read(&files(&folder.path("log"))[0]).unwrap();
        assert!(at == 0 || read(&folder.write("cut.mcap", &saved)).len() >= at as usize);
    }
    // Some file systems leave zeros where the last writes were to go.
    for (length, zeros) in (0..saved.len()).step_by(397).zip([0, 4096].into_iter().cycle()) {
        let path = folder.write("cut.mcap", [&saved[..length], &vec![0; zeros]].concat());
        let Ok(recording) = Recording::open(&path, OpenOptions::default()) else { continue };
        let seconds = recording.logged_seconds(true).into_iter().flatten();
        assert!((0..).zip(seconds).all(|(at, read)| read == second(at, true)), "{length}");
    }
}

#[test]
fn a_deleted_folder_is_an_error_and_the_log_then_starts_afresh() {
    let folder = Scratch::new();
    let mut log = writer(&folder.path("log"), 1 << 30);
    log.write(second(0, true)).unwrap();
    fs::remove_dir_all(folder.path("log")).unwrap();
    assert!(log.write(second(1, true)).unwrap_err().to_string().contains("deleted"));
    (2..4).for_each(|at| log.write(second(at, true)).unwrap());
    assert_eq!(read(&files(&folder.path("log"))[0]).len(), 2);
}

#[test]
fn an_emergency_stop_at_rest_is_logged_and_the_hours_that_it_stays_on_are_not() {
    let folder = Scratch::new();
    let mut log = writer(&folder.path("log"), 1 << 30);
    for at in 10..100 {
        let mut second = second(at, false);
        let notice = (at >= 20).then_some(Reason::EmergencyStop);
        second.samples.iter_mut().for_each(|sample| sample.notice = notice);
        log.write(second).unwrap();
    }
    let kept = read(&files(&folder.path("log"))[0]);
    assert_eq!(
        kept.iter().map(|it| it.start.seconds()).collect::<Vec<_>>(),
        [18., 19., 20., 21., 22.]
    );
}
