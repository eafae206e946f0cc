//! The main job, when nothing goes wrong.

use holeg_protocol::{Element, Update, encode_update};

use crate::support::*;

#[tokio::test]
async fn all_clients_share_one_connection_in_either_dialect() {
    for dialect in [Java, Documented] {
        let (bridge, _holeg, mut link) = Bridge::live(&house(dialect, &[3, 2]), &[]).await;
        let mut websockify_style =
            bridge.connect("/ws", &[("sec-websocket-protocol", "base64, binary")]).await.unwrap();
        assert_eq!(websockify_style.update().await, house(dialect, &[3, 2]));
        let mut clients = [websockify_style, bridge.plain().await, bridge.handheld().await];

        let commands = [
            SetAmount { index: 0, amount: 7 },
            SetEnable { index: 1, enabled: false },
            IncreaseAmount { index: 1 },
            DecreaseAmount { index: 0 },
        ];
        for client in &mut clients {
            client.send(wire(dialect, &commands)).await;
            link.expect(dialect, &commands).await;
        }
        let odd = [Element { name: String::new(), amount: -5, energy: f32::NAN, enabled: true }];
        let mut odd = encode_update(&odd, dialect).unwrap();
        *odd.last_mut().unwrap() = 0x7f;
        for byte in &odd {
            link.send(&[*byte]).await;
        }
        for client in &mut clients {
            assert_eq!(client.update().await, odd);
        }
    }
}

#[tokio::test]
async fn a_joiner_gets_the_newest_update_of_any_size() {
    let (bridge, _holeg, mut link) = Bridge::live(&house(Java, &[]), &[]).await;
    for (round, newest) in
        [house(Java, &[3]), house(Java, &[1; 100]), large_house(1)].into_iter().enumerate()
    {
        link.send(&[house(Java, &[2]), newest.clone()].concat()).await;
        bridge.metric_is("holeg_updates_total", 3 + 2 * round as u64).await;
        assert!(bridge.connect("/ws", &[]).await.unwrap().update().await == newest);
    }
}

#[tokio::test]
async fn the_hello_describes_the_household() {
    let (bridge, ..) =
        Bridge::live(&house(Java, &[1]), &["--unit", "kWh", "--consumption", "positive"]).await;
    let mut hello = bridge.connect("/ws", &[HANDHELD]).await.unwrap().notice("hello").await;
    assert_has(&bridge.get("/", &[]).await.body, hello["build"].take().as_str().unwrap());
    let expected = json!({
        "type": "hello", "version": env!("CARGO_PKG_VERSION"), "build": null, "household": "home",
        "households": ["home"], "role": "control", "source": "holeg", "unit": "kWh", "sign": "positive",
    });
    assert_eq!(hello, expected);
}

#[tokio::test]
async fn ipv6_works_and_localhost_tries_both_families() {
    for (ip, host) in
        [("[::1]", "tcp://[::1]"), ("[::1]", "localhost"), ("127.0.0.1", " LOCALHOST")]
    {
        let holeg = ClosedPort::on(ip).open();
        let bridge = Bridge::start(&["--holeg", &holeg.address.replace(ip, host)]).await;
        let _link = holeg.greet(&house(Java, &[1])).await;
        bridge.is_ready(true).await;
    }
}

#[tokio::test]
async fn thirty_households_are_independent() {
    let servers: Vec<_> = (0..30).map(|_| Holeg::start()).collect();
    let list: Vec<_> = servers
        .iter()
        .enumerate()
        .map(|(n, holeg)| format!("Küche {n}={}", holeg.address))
        .collect();
    let mut start = command(&[]);
    start.env("HOLEG_HOLEG", list.join(","));
    let bridge = Bridge::start_with(start).await;
    let mut links = Vec::new();
    for (n, holeg) in servers.iter().enumerate() {
        links.push(holeg.greet(&house([Java, Documented][n % 2], &[n as i32])).await);
    }
    bridge.is_ready(true).await;
    let mut first = bridge.plain().await;
    let mut last = bridge.connect("/ws/K%C3%BCche%2029", &[]).await.unwrap();
    assert_eq!(last.update().await, house(Documented, &[29]));

    links.remove(0);
    assert_eq!(first.closed().await.0, 1013);
    bridge.is_ready(false).await;
    last.send(wire(Documented, &[IncreaseAmount { index: 0 }])).await;
    links[28].expect(Documented, &[IncreaseAmount { index: 0 }]).await;
    assert_eq!(bridge.connect(&format!("/ws/{}", servers[1].address), &[]).await.unwrap_err(), 404);
}

#[tokio::test]
async fn the_demo_obeys_all_four_commands() {
    let bridge = Bridge::start(&["--demo"]).await;
    let mut client = bridge.plain().await;
    let (more, fewer) = (IncreaseAmount { index: 2 }, DecreaseAmount { index: 2 });
    client
        .command(&[
            SetAmount { index: 2, amount: 7 },
            more,
            more,
            fewer,
            SetEnable { index: 2, enabled: false },
        ])
        .await;
    until("the demo to obey", async || {
        let fridge =
            Update::parse(client.update().await).unwrap().entries().nth(2).unwrap().to_element();
        (fridge.amount, fridge.enabled) == (8, false)
    })
    .await;
}

#[tokio::test]
async fn metrics_count_what_happened() {
    let (bridge, holeg, mut link) = Bridge::live(&house(Java, &[1]), &[]).await;
    let mut client = bridge.handheld().await;
    client.command(&[IncreaseAmount { index: 9 }, IncreaseAmount { index: 0 }]).await;
    link.expect(Java, &[IncreaseAmount { index: 0 }]).await;
    drop(link);
    let _link = holeg.greet(&house(Java, &[2])).await;
    client.back_up().await;
    let metrics = bridge.get("/metrics", &[]).await.body;
    for line in [
        r#"holeg_clients{household="home"} 1"#,
        r#"holeg_link_up{household="home"} 1"#,
        r#"holeg_reconnects_total{household="home"} 1"#,
        r#"holeg_updates_total{household="home"} 2"#,
        r#"holeg_commands_forwarded_total{household="home"} 1"#,
        r#"holeg_commands_refused_total{household="home",reason="bad_index"} 1"#,
    ] {
        assert_has(&metrics, &format!("{line}\n"));
    }
}

#[tokio::test]
async fn the_app_is_served_compressed_and_protected() {
    let bridge =
        Bridge::start(&["--demo", "--no-auth", "--public-url", "https://example.org/lab"]).await;
    let page = bridge.get("/", &[]).await;
    for header in [
        "script-src 'self' 'wasm-unsafe-eval' 'sha256-",
        "referrer-policy: no-referrer",
        "nosniff",
        "cache-control: no-cache",
    ] {
        assert_has(&page.head, header);
    }
    assert!(!page.head.contains("unsafe-inline") && !page.head.contains("content-encoding"));
    assert_has(&bridge.get("/", &["Accept-Encoding: gzip, br"]).await.head, "content-encoding: br");
    assert_has(
        &bridge.get("/", &["Accept-Encoding: gzip, br;q=0"]).await.head,
        "content-encoding: gzip",
    );
    let tag = page.head.lines().find_map(|line| line.strip_prefix("etag: ")).unwrap();
    assert_eq!(bridge.get("/", &[&format!("If-None-Match: {tag}")]).await.status, 304);
    assert_eq!(bridge.get("/app-0000/boot.js", &[]).await.status, 404);

    assert_eq!(bridge.get("/lab/", &[]).await.body, page.body);
    assert_has(&bridge.get("/lab?household=a", &[]).await.head, "location: /lab/?household=a");
    bridge.connect("/lab/ws", &[]).await.unwrap().update().await;
}
