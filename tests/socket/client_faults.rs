//! Clients misbehave or the process is under pressure; the others carry on.

use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::support::*;

async fn assert_relays(client: &mut Client, link: &mut Link) {
    client.command(&[SetAmount { index: 0, amount: 77 }]).await;
    link.expect(Java, &[SetAmount { index: 0, amount: 77 }]).await;
    link.send(&house(Java, &[77])).await;
    assert_eq!(client.update().await, house(Java, &[77]));
}

#[tokio::test]
async fn one_that_never_reads_is_evicted_and_slows_nobody() {
    let (bridge, _holeg, mut link) = Bridge::live(&house(Java, &[0]), &[]).await;
    let (_stalled, mut reader) = (bridge.plain().await, bridge.plain().await);
    for amount in 0..200 {
        let update = large_house(amount);
        link.send(&update).await;
        assert!(reader.update().await == update);
    }
    until("the eviction", async || {
        reader.settle().await;
        bridge.metric("holeg_clients").await == 1
    })
    .await;
    assert_relays(&mut reader, &mut link).await;
    bridge.assert_memory_is_bounded();
}

#[tokio::test]
async fn large_updates_leave_nothing_behind_in_clients() {
    let (bridge, _holeg, _link) = Bridge::live(&large_house(1), &[]).await;
    let mut clients = Vec::new();
    for _ in 0..150 {
        clients.push(bridge.plain().await);
    }
    bridge.assert_memory_is_bounded();
}

#[tokio::test]
async fn unfinished_handshakes_are_dropped() {
    let folder = certificate();
    let [cert, key] =
        ["cert.pem", "key.pem"].map(|name| folder.path().join(name).display().to_string());
    let tls = Bridge::start(&["--demo", "--tls-cert", &cert, "--tls-key", &key]).await;
    let (bridge, _holeg, mut link) = Bridge::live(&house(Java, &[0]), &[]).await;
    let mut stuck = Vec::new();
    for (bridge, beginning) in [
        (&bridge, &b""[..]),
        (&bridge, b"GET /ws HTTP/1.1\r\nHo"),
        (&tls, b""),
        (&tls, b"\x16\x03\x01"),
    ] {
        let mut stream = bridge.tcp().await;
        stream.write_all(beginning).await.unwrap();
        stuck.push(stream);
    }
    assert_relays(&mut bridge.plain().await, &mut link).await;
    assert_has(
        &tls.get("/operator?household=b", &["Host: localhost:1"]).await.head,
        "location: https://localhost:1/operator?household=b",
    );
    for mut stream in stuck {
        let _ = soon("the bridge to hang up", stream.read_to_end(&mut Vec::new())).await;
    }
    assert_eq!(finish(command(&["health", "--listen", &tls.port.to_string()])).await.0, 0);
}

#[tokio::test]
async fn the_client_limit_refuses_clearly() {
    let (bridge, _holeg, mut link) =
        Bridge::live(&house(Java, &[0]), &["--max-clients", "2"]).await;
    let (mut first, second) = (bridge.plain().await, bridge.plain().await);
    assert_eq!(bridge.connect("/ws", &[]).await.unwrap_err(), 503);
    assert_relays(&mut first, &mut link).await;
    drop(second);
    until("a free place", async || bridge.connect("/ws", &[]).await.is_ok()).await;
}

async fn start_under(limits: &str, holeg: &Holeg) -> Bridge {
    let mut start = std::process::Command::new("sh");
    start.args(["-ec", &format!("{limits}; exec \"$0\" --holeg {}", holeg.address), BINARY]);
    Bridge::start_with(start).await
}

#[tokio::test]
async fn the_soft_file_limit_is_raised_and_the_hard_one_leaves_room_for_holeg() {
    let holeg = Holeg::start();
    let bridge = start_under("ulimit -S -n 32; ulimit -H -n 128", &holeg).await;
    let link = holeg.greet(&house(Java, &[0])).await;
    let mut phones = Vec::new();
    for _ in 0..64 {
        phones.push(bridge.handheld().await);
    }
    let mut crowd = Vec::new();
    for _ in 0..80 {
        crowd.push(bridge.tcp().await);
    }
    bridge.says("places are taken").await;
    drop(link);
    let mut link = holeg.greet(&house(Java, &[0])).await;
    phones[0].back_up().await;
    assert_relays(&mut phones[0], &mut link).await;
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn running_out_of_files_is_survived() {
    let (bridge, _holeg, mut link) = Bridge::live(&house(Java, &[0]), &[]).await;
    let mut client = bridge.plain().await;
    rlimit::prlimit(bridge.process.id() as i32, rlimit::Resource::NOFILE, Some((24, 24)), None)
        .unwrap();
    let mut crowd = Vec::new();
    for _ in 0..40 {
        crowd.push(bridge.tcp().await);
    }
    bridge.says("cannot accept a connection").await;
    assert_relays(&mut client, &mut link).await;
    drop(crowd);
    bridge.plain().await;
}

#[tokio::test]
async fn a_signal_flushes_commands_and_says_goodbye() {
    for signal in ["TERM", "INT"] {
        let (mut bridge, _holeg, mut link) = Bridge::live(&house(Java, &[0]), &[]).await;
        let (_never_answers, _mid_handshake) = (bridge.plain().await, bridge.tcp().await);
        // More than the sockets hold, so that some still wait in the bridge.
        let burst = [SetAmount { index: 0, amount: 5 }; 2500];
        let mut clients = Vec::new();
        for _ in 0..4 {
            let mut client = bridge.handheld().await;
            client.command(&burst).await;
            client.settle().await;
            clients.push(client);
        }
        bridge.process.signal(signal);
        let mut received = Vec::new();
        soon("the last commands", link.0.read_to_end(&mut received)).await.unwrap();
        assert!(received == wire(Java, &burst).repeat(4), "got {} bytes", received.len());
        for client in &mut clients {
            assert_eq!(client.closed().await.0, 1001);
        }
        assert_eq!(bridge.process.exit().await.code(), Some(0));
    }
}
