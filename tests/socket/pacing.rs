//! Clients on a slow link.

use futures_util::{SinkExt, StreamExt};
use holeg_protocol::encode_update;
use tokio_tungstenite::tungstenite::Message;

use crate::support::*;

/// More than the sockets between bridge and client hold.
fn huge_house(amount: i32) -> Vec<u8> {
    encode_update(&vec![element(&"x".repeat(65_000), amount); 60], Java).unwrap()
}

#[tokio::test]
async fn a_tap_is_read_while_a_large_update_is_being_written() {
    let (bridge, _holeg, mut link) = Bridge::live(&huge_house(1), &[]).await;
    let mut phone = bridge.plain().await;
    for amount in 2..6 {
        link.send(&huge_house(amount)).await;
    }
    bridge.metric_is("holeg_updates_total", 5).await;
    phone.command(&[IncreaseAmount { index: 0 }]).await;
    link.expect(Java, &[IncreaseAmount { index: 0 }]).await;
}

#[tokio::test]
async fn pongs_and_updates_never_split_each_other() {
    let (bridge, _holeg, mut link) = Bridge::live(&large_house(0), &[]).await;
    let mut slow = bridge.plain().await;
    for amount in 1..=20 {
        link.send(&large_house(amount)).await;
        for _ in 0..100 {
            slow.0.feed(Message::Ping(vec![7; 125].into())).await.unwrap();
        }
        slow.0.flush().await.unwrap();
        let (mut pongs, mut has_update) = (0, false);
        while pongs < 100 || !has_update {
            match soon("a frame", slow.0.next()).await.unwrap().unwrap() {
                Message::Pong(payload) => {
                    assert_eq!(payload, vec![7; 125]);
                    pongs += 1;
                }
                Message::Ping(_) => {}
                update => {
                    assert!(update.into_data() == large_house(amount));
                    has_update = true;
                }
            }
        }
    }
}

#[tokio::test]
async fn old_states_do_not_queue_for_a_handheld_and_the_last_arrives() {
    let update = |amount| house(Java, &[amount; 30]);
    let (bridge, _holeg, mut link) = Bridge::live(&update(0), &[]).await;
    let (mut slow, mut plain) = (bridge.handheld().await, bridge.plain().await);
    for amount in 1..=300 {
        link.send(&update(amount)).await;
        assert_eq!(plain.update().await, update(amount), "a plain client is not paced");
    }
    let mut old_states = 0;
    while slow.update().await != update(300) {
        old_states += 1;
    }
    assert!(old_states < 12, "{old_states} old states were on their way");
}
