//! The pacer under simulated time.

use holeg_protocol::pages::console::Sums;
use holeg_protocol::{Consumption, Dialect, Element, Update, encode_update};

use super::pacer::Pacer;
use super::*;
use crate::household::Expected;

fn snapshot(first_amount: i32, devices: usize) -> Snapshot {
    let element = |index| Element {
        name: "Device00000".into(),
        amount: if index == 0 { first_amount } else { 1 },
        energy: -1.0,
        enabled: true,
    };
    let bytes =
        encode_update(&(0..devices).map(element).collect::<Vec<_>>(), Dialect::Java).unwrap();
    let update = Update::parse(bytes.into()).unwrap();
    let list = ListId::default();
    Snapshot { update, connection: list, list, sign: Consumption::Negative, sums: Sums::default() }
}

#[test]
fn onlookers_of_a_full_room_are_refreshed_four_times_a_second_and_never_all_at_once() {
    let (start, state) = (Instant::now(), snapshot(1, 30));
    let mut pacers: Vec<_> = (1..=150).map(|client| Pacer::new(client, start)).collect();
    let mut sent_per_step = Vec::new();
    for step in 0..2000 {
        let now = start + Duration::from_millis(step);
        let due = pacers
            .iter_mut()
            .filter_map(|pacer| (pacer.turn(&state, false, now) == Turn::Now).then_some(pacer));
        let send = |pacer: &mut Pacer| {
            pacer.note_sent(&state, false, 150, now);
            pacer.note_pong(now);
        };
        sent_per_step.push(due.map(send).count());
    }
    assert_eq!(sent_per_step[1000..].iter().sum::<usize>(), 600);
    assert!(sent_per_step[1..].iter().all(|&sent| sent <= 2));
}

#[test]
fn a_phone_alone_never_waits() {
    let (now, state) = (Instant::now(), snapshot(1, 6));
    let mut pacer = Pacer::new(1, now);
    for _ in 0..20 {
        assert_eq!(pacer.turn(&state, false, now), Turn::Now);
        pacer.note_sent(&state, false, 1, now);
    }
}

#[test]
fn the_answer_to_a_tap_skips_the_wait_also_when_another_update_crosses_it() {
    let now = Instant::now();
    let mut pacer = Pacer::new(1, now);
    pacer.note_sent(&snapshot(1, 6), false, 300, now);
    pacer.note_tap(Expected::Amount(0, 2), now);
    assert!(matches!(pacer.turn(&snapshot(1, 6), false, now), Turn::At(_)));
    for (amount, is_sent) in [(1, true), (1, false), (2, true), (3, false)] {
        let state = snapshot(amount, 6);
        assert_eq!(pacer.turn(&state, true, now) == Turn::Answer, is_sent);
        if is_sent {
            pacer.note_sent(&state, true, 300, now);
        }
    }
}

#[test]
fn a_large_update_waits_for_the_pong_of_the_one_before() {
    let (now, state) = (Instant::now(), snapshot(1, 1000));
    let mut pacer = Pacer::new(1, now);
    assert!(pacer.note_sent(&state, false, 1, now));
    assert_eq!(pacer.turn(&state, false, now + Duration::from_secs(9)), Turn::AfterPong);
    pacer.note_pong(now);
    assert_eq!(pacer.turn(&state, false, now), Turn::Now);
}
