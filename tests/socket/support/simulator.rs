//! A HOLEG that obeys its commands, and whose list a test can edit.

use std::time::Duration;

use holeg_protocol::{CommandDecoder, Element, encode_update};
use serde_json::Value;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::AbortHandle;

use super::{Bridge, Java, SetEnable, json, until};

pub(crate) fn device(name: &str, amount: i32, energy: f32) -> Element {
    Element { name: name.into(), amount, energy, enabled: true }
}

/// It is gone when dropped.
pub(crate) struct Simulator {
    /// As `--holeg` takes it.
    pub(crate) option: String,
    pub(crate) devices: watch::Sender<Vec<Element>>,
    task: AbortHandle,
}

impl Simulator {
    pub(crate) async fn start(name: &str, devices: &[Element]) -> Self {
        Self::lagging(name, devices, Duration::ZERO).await
    }

    /// Takes `lag` for each command.
    pub(crate) async fn lagging(name: &str, devices: &[Element], lag: Duration) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let option = format!("{name}={}", listener.local_addr().unwrap());
        let devices = watch::Sender::new(devices.to_vec());
        let served = devices.clone();
        let task = tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                let _ = serve(stream, &served, lag).await;
            }
        });
        Self { option, devices, task: task.abort_handle() }
    }
}

impl Drop for Simulator {
    fn drop(&mut self) {
        self.task.abort();
    }
}

async fn serve(
    mut stream: TcpStream,
    devices: &watch::Sender<Vec<Element>>,
    lag: Duration,
) -> std::io::Result<()> {
    stream.set_nodelay(true)?;
    let (mut changes, mut decoder) = (devices.subscribe(), CommandDecoder::default());
    changes.mark_changed();
    loop {
        tokio::select! {
            biased;
            _ = changes.changed() => {
                let update = encode_update(&changes.borrow(), Java).unwrap();
                stream.write_all(&update).await?;
            }
            byte = stream.read_u8() => {
                let Some((command, _)) = decoder.decode(&mut &[byte?][..]).unwrap() else { continue };
                tokio::time::sleep(lag).await;
                devices.send_modify(|devices| {
                    let device = &mut devices[command.index() as usize];
                    match command {
                        SetEnable { enabled, .. } => device.enabled = enabled,
                        _ => device.amount = command.amount_after(device.amount.into()) as i32,
                    }
                });
            }
        }
    }
}

impl Bridge {
    /// A bridge that has the state of each of these.
    pub(crate) async fn of(simulators: &[&Simulator], options: &[&str]) -> Self {
        let households = simulators.iter().flat_map(|simulator| ["--holeg", &simulator.option]);
        let bridge = Self::start(&Vec::from_iter(households.chain(options.iter().copied()))).await;
        bridge.is_ready(true).await;
        bridge
    }

    pub(crate) async fn read(&self, path: &str) -> Value {
        self.operate(&format!("GET {path}"), Value::Null).await
    }

    /// The answer of a route, once it meets the condition.
    pub(crate) async fn read_when(&self, path: &str, condition: impl Fn(&Value) -> bool) -> Value {
        let mut answer = Value::Null;
        until(path, async || {
            answer = self.read(path).await;
            condition(&answer)
        })
        .await;
        answer
    }

    /// Ends the round once it has run for a moment more, and returns its result.
    pub(crate) async fn end_round(&self) -> Value {
        let elapsed = |rounds: &Value| {
            rounds.as_array().unwrap().last().unwrap()["elapsed"].as_f64().unwrap()
        };
        let before = elapsed(&self.read("/api/rounds").await);
        self.read_when("/api/rounds", |rounds| elapsed(rounds) > before * 2.0 + 0.3).await;
        self.operate("DELETE /api/rounds", json!({})).await
    }
}

#[track_caller]
pub(crate) fn assert_near(value: &Value, expected: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() < 1e-4, "{value} is not {expected}");
}
