//! An attendant's stick beside the rider's.

use super::*;

#[test]
fn the_later_stick_takes_over_through_neutral_and_hands_back_only_to_a_centred_one() {
    let mut rig = Rig::with(setup(Assist::Guard));
    let mut hold = |seconds, rider, attendant| {
        let (speed, _, notice) = rig.hold_each(seconds, &[rider, attendant]);
        (speed, notice)
    };
    assert_eq!(hold(1.0, Some(1.0), Some(0.0)), (1.0, None));
    for _ in 0..15 {
        assert_eq!(hold(TICK, Some(1.0), Some(-1.0)), (0.0, Some(Reason::Attendant)));
    }
    assert_eq!(hold(0.04, Some(1.0), Some(-1.0)), (-0.4, Some(Reason::Attendant)));
    // The attendant passes through the centre, and keeps control.
    assert_eq!(hold(0.9, Some(0.0), Some(0.0)), (0.0, None));
    assert_eq!(hold(TICK, Some(1.0), Some(0.3)), (0.3, Some(Reason::Attendant)));
    assert_eq!(hold(3.0, Some(1.0), Some(0.0)), (0.0, Some(Reason::StickNotCentred)));
    hold(TICK, Some(0.0), Some(0.0));
    assert_eq!(hold(TICK, Some(1.0), Some(0.0)), (1.0, None));
    // One that is plugged in again, and is pushed, stops the chair and moves nothing until it has rested.
    assert_eq!(hold(1.0, Some(1.0), None), (1.0, None));
    assert_eq!(hold(2.0, Some(0.0), Some(0.5)), (0.0, Some(Reason::StickNotCentred)));
    hold(TICK, Some(0.0), Some(0.0));
    assert_eq!(hold(TICK, Some(0.0), Some(0.5)), (0.5, None));
    // If it is unplugged while it drives, the chair stops, and the rider can take over.
    assert_eq!(hold(0.3, Some(1.0), None).0, 0.0);
    hold(1.0, Some(0.0), None);
    assert_eq!(hold(0.1, Some(1.0), None), (1.0, None));
    // With the rider's stick gone, the attendant's serves alone.
    assert_eq!(hold(1.0, None, Some(0.0)), (0.0, None));
}

#[test]
fn a_stick_that_takes_over_is_neutral_on_both_axes() {
    let pushed = Stick { stamp: at(0.0), forward: 0.5, turn: 0.5 };
    let taken = Sticks::new(Start::First).take(1, pushed, false);
    assert_eq!(taken, Some(Stick { forward: 0.0, turn: 0.0, ..pushed }));
}

#[test]
fn the_neutral_of_a_hand_over_does_not_pass_for_a_stick_that_was_let_go() {
    let mut rig = Rig::cruising(Assist::Guard);
    rig.press(Button::Stop);
    rig.hold_each(0.1, &[Some(0.0), Some(1.0)]);
    rig.press(Button::Reset);
    assert_eq!(rig.hold_each(1.0, &[Some(0.0), Some(1.0)]), stopped(Reason::StickNotCentred));
    rig.hold_each(TICK, &[Some(0.0), Some(0.0)]);
    assert_eq!(rig.hold_each(0.1, &[Some(0.0), Some(1.0)]).0, 1.0);

    // Truly letting go counts, even within that neutral.
    let mut rig = Rig::cruising(Assist::Guard);
    rig.press(Button::Stop);
    rig.press(Button::Reset);
    for attendant in [1.0, 0.0] {
        rig.hold_each(0.1, &[Some(1.0), Some(attendant)]);
    }
    assert_eq!(rig.hold_each(0.2, &[Some(1.0); 2]).0, 1.0);
}

#[test]
fn an_override_ends_when_another_hand_takes_over_and_stops_an_attendant_who_was_driving() {
    let (rider, attendant) = ([Some(1.0), Some(0.0)], [Some(0.0), Some(1.0)]);
    let (overridden, at_rest) =
        ((0.2, Some(Reason::Override), Some(Reason::Override)), [Some(0.0); 2]);
    let mut rig = Rig::cruising(Assist::Guard);
    rig.press(Button::Override);
    assert_eq!(rig.hold_each(0.5, &rider), overridden);
    assert_eq!(rig.hold_each(0.5, &attendant), (1.0, None, None));

    rig.press(Button::Override);
    assert_eq!(rig.hold_each(0.5, &attendant), stopped(Reason::StickNotCentred));
    rig.hold_each(2.0, &at_rest);
    assert_eq!(rig.hold_each(0.5, &attendant), overridden);
    rig.press(Button::Override);
    rig.hold_each(2.0, &at_rest);
    assert_eq!(rig.hold_each(0.5, &rider), (1.0, None, None));

    // The stick that is pushed first after the press has it.
    rig.hold_each(0.1, &at_rest);
    rig.press(Button::Override);
    rig.hold_each(0.1, &at_rest);
    assert_eq!(rig.hold_each(0.5, &attendant), overridden);
}
