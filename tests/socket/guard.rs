//! Nothing reaches HOLEG but whole, valid commands.

use holeg_protocol::Basis;
use tokio::io::AsyncWriteExt;

use crate::support::*;

/// Sent last: if it is the next thing that HOLEG receives, nothing else got through.
const MARKER: holeg_protocol::Command = SetEnable { index: 0, enabled: true };

#[tokio::test]
async fn three_phones_pressing_minus_on_one_send_one() {
    let (bridge, _holeg, mut link) = Bridge::live(&house(Java, &[1]), &[]).await;
    let mut first = bridge.handheld().await;
    first.command(&[DecreaseAmount { index: 0 }]).await;
    link.expect(Java, &[DecreaseAmount { index: 0 }]).await;
    for _ in 0..2 {
        let mut phone = bridge.handheld().await;
        phone.command(&[DecreaseAmount { index: 0 }]).await;
        assert_eq!(phone.refusal().await, "bad_amount");
    }
    first.command(&[MARKER]).await;
    link.expect(Java, &[MARKER]).await;
}

#[tokio::test]
async fn the_handheld_is_told_which_command_failed_and_why() {
    let (bridge, _holeg, mut link) = Bridge::live(&house(Java, &[0, i32::MAX]), &[]).await;
    let bad = [
        (IncreaseAmount { index: 2 }, "bad_index"),
        (SetEnable { index: -1, enabled: true }, "bad_index"),
        (DecreaseAmount { index: 0 }, "bad_amount"),
        (IncreaseAmount { index: 1 }, "bad_amount"),
        (SetAmount { index: 0, amount: -1 }, "bad_amount"),
    ];
    let (mut handheld, mut plain) = (bridge.handheld().await, bridge.plain().await);
    for (index, (command, reason)) in bad.into_iter().enumerate() {
        plain.command(&[command]).await;
        handheld.command(&[command]).await;
        let notice = handheld.notice("refused").await;
        assert_eq!(
            (notice["command"].as_u64(), notice["reason"].as_str()),
            (Some(index as u64 + 1), Some(reason))
        );
    }
    plain.command(&[MARKER]).await;
    link.expect(Java, &[MARKER]).await;
}

#[tokio::test]
async fn bytes_of_two_clients_never_interleave() {
    let (bridge, _holeg, mut link) = Bridge::live(&house(Java, &[1]), &[]).await;
    let (mut slow, mut quick, mut quitter) =
        (bridge.plain().await, bridge.plain().await, bridge.plain().await);
    let halves = wire(Java, &[SetAmount { index: 0, amount: 9 }]);
    for client in [&mut slow, &mut quitter] {
        client.send(halves[..4].to_vec()).await;
        client.settle().await;
    }
    drop(quitter);
    quick.command(&[MARKER]).await;
    link.expect(Java, &[MARKER]).await;
    slow.send(halves[4..].to_vec()).await;
    link.expect(Java, &[SetAmount { index: 0, amount: 9 }]).await;
}

#[tokio::test]
async fn a_command_meant_for_an_older_list_is_refused() {
    let (bridge, _holeg, mut link) = Bridge::live(&house(Java, &[1]), &[]).await;
    let mut phone = bridge.handheld().await;
    let begun = wire(Java, &[IncreaseAmount { index: 0 }]);
    phone.send(begun[..2].to_vec()).await;
    phone.settle().await;
    link.send(&house(Java, &[1, 1])).await;
    phone.update().await;
    phone.send(begun[2..].to_vec()).await;
    assert_eq!(phone.refusal().await, "stale_list");

    phone.send(Basis::new(1, u64::MAX).to_json()).await;
    phone.command(&[IncreaseAmount { index: 0 }]).await;
    assert_eq!(phone.refusal().await, "stale_list");
    phone.send(Basis::new(2, u64::MAX).to_json()).await;
    phone.command(&[MARKER]).await;
    link.expect(Java, &[MARKER]).await;
}

#[tokio::test]
async fn a_client_too_slow_to_be_sent_the_new_list_is_refused() {
    let (bridge, _holeg, mut link) = Bridge::live(&large_house(0), &[]).await;
    let mut slow = bridge.plain().await;
    for amount in 1..=40 {
        link.send(&large_house(amount)).await;
    }
    link.send(&house(Java, &[1])).await;
    bridge.metric_is("holeg_updates_total", 42).await;
    slow.command(&[IncreaseAmount { index: 0 }]).await;
    while slow.update().await != house(Java, &[1]) {}
    slow.command(&[MARKER]).await;
    link.expect(Java, &[MARKER]).await;
    assert_eq!(bridge.refused("stale_list").await, 1);
}

#[tokio::test]
async fn malformed_input_closes_that_one_client() {
    let (bridge, _holeg, mut link) = Bridge::live(&house(Java, &[1]), &[]).await;
    let mut bystander = bridge.plain().await;
    let cases: [(tokio_tungstenite::tungstenite::Message, _, _); 5] = [
        (vec![99].into(), 1007, "found byte 0x63"),
        (house(Java, &[]).into(), 1007, "found byte 0x14"),
        (wire(Documented, &[MARKER]).into(), 1007, "dialect"),
        ("hello".into(), 1003, "binary"),
        (vec![12; 65_537].into(), 1009, "64 KiB"),
    ];
    for (message, code, reason) in cases {
        for mut client in [bridge.plain().await, bridge.handheld().await] {
            client.send(message.clone()).await;
            let closed = client.closed().await;
            assert_eq!(closed.0, code);
            assert_has(&closed.1, reason);
        }
    }
    let mut unmasked = bridge.plain().await;
    unmasked.0.get_mut().write_all(&[0x82, 1, 12]).await.unwrap();
    assert_eq!(unmasked.closed().await.0, 1002);
    bystander.command(&[MARKER]).await;
    link.expect(Java, &[MARKER]).await;
}

#[tokio::test]
async fn a_burst_passes_and_a_flood_is_stopped() {
    let (bridge, _holeg, mut link) = Bridge::live(&house(Java, &[0]), &[]).await;
    let flood = [IncreaseAmount { index: 0 }; 10_000];
    let (mut plain, mut handheld) = (bridge.plain().await, bridge.handheld().await);
    plain.command(&flood).await;
    link.expect(Java, &flood[..2500]).await;
    assert_eq!(plain.closed().await.0, 1008);
    handheld.command(&flood).await;
    assert_eq!(handheld.refusal().await, "rate_limited");
    handheld.settle().await;
    // The refill during the flood is far less than another burst.
    assert!(bridge.refused("rate_limited").await > 5000);
}
