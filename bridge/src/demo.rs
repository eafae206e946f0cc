//! A simulated HOLEG with one household, behind a real loopback TCP port.

use std::f32::consts::PI;
use std::net::Ipv4Addr;
use std::time::Duration;

use anyhow::Result;
use holeg_protocol::{Command, CommandDecoder, Consumption, Dialect, Element, encode_update};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{Instant, MissedTickBehavior, interval, sleep};

use crate::cli::address::HostPort;

const DAY: Duration = Duration::from_secs(240);
const FIRST_HOUR: f32 = 9.0;
const PANEL_PEAK_WATTS: f32 = 410.0;

/// Name, amount, watts fed in, and whether it is on. The panels come first.
const DEVICES: &[(&str, i32, f32, bool)] = &[
    ("Solar panel", 10, 0.0, true),
    ("Heat pump", 1, -1400.0, true),
    ("Fridge", 1, -110.0, true),
    ("Lights", 12, -9.0, true),
    ("Washing machine", 1, -650.0, true),
    ("TV", 2, -95.0, true),
    ("Car charger", 1, -3700.0, false),
    ("Oven", 1, -2200.0, false),
    ("Laptop", 3, -45.0, true),
];

struct House {
    elements: Vec<Element>,
    dialect: Dialect,
    sign: f32,
    started: Instant,
}

/// Starts the server and returns its address.
pub(crate) async fn start(dialect: Dialect, consumption: Consumption) -> Result<HostPort> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let address = listener.local_addr()?;
    let sign = if consumption == Consumption::Negative { 1.0 } else { -1.0 };
    let elements = DEVICES.iter().map(|&(name, amount, watts, enabled)| Element {
        name: name.into(),
        amount,
        energy: sign * watts,
        enabled,
    });
    let mut house = House { elements: elements.collect(), dialect, sign, started: Instant::now() };
    tokio::spawn(async move {
        loop {
            match listener.accept().await {
                Ok((stream, _)) => drop(house.serve(stream).await),
                Err(_) => sleep(Duration::from_millis(100)).await,
            }
        }
    });
    Ok(HostPort { host: address.ip().to_string(), port: address.port() })
}

impl House {
    async fn serve(&mut self, mut stream: TcpStream) -> Result<()> {
        stream.set_nodelay(true)?;
        let mut seconds = interval(Duration::from_secs(1));
        seconds.set_missed_tick_behavior(MissedTickBehavior::Skip);
        let (mut decoder, mut buffer, mut sent) =
            (CommandDecoder::default(), [0; 1024], Vec::new());
        loop {
            tokio::select! {
                biased;
                _ = seconds.tick() => {
                    let days = self.started.elapsed().div_duration_f32(DAY);
                    self.elements[0].energy = self.sign * panel_watts(FIRST_HOUR + 24.0 * days);
                }
                length = stream.read(&mut buffer) => {
                    let mut input = &buffer[..length?];
                    if input.is_empty() {
                        return Ok(());
                    }
                    while let Some((command, _)) = decoder.decode(&mut input)? {
                        self.obey(command);
                    }
                }
            }
            let update = encode_update(&self.elements, self.dialect)?;
            if update != sent {
                stream.write_all(&update).await?;
                sent = update;
            }
        }
    }

    fn obey(&mut self, command: Command) {
        let element =
            usize::try_from(command.index()).ok().and_then(|index| self.elements.get_mut(index));
        match (element, command) {
            (Some(element), Command::SetEnable { enabled, .. }) => element.enabled = enabled,
            (Some(element), _) => {
                element.amount =
                    command.amount_after(element.amount.into()).clamp(0, i32::MAX.into()) as i32;
            }
            (None, _) => {}
        }
    }
}

/// A summer day from 4 to 22 o'clock, with passing clouds.
fn panel_watts(hours: f32) -> f32 {
    let sun = ((hours % 24.0 - 4.0) / 18.0 * PI).sin().max(0.0);
    let cloud = ((hours * 2.3).sin() * (hours * 0.9).sin()).max(0.0);
    (PANEL_PEAK_WATTS * sun * (1.0 - 0.35 * cloud)).round()
}

#[cfg(test)]
mod tests {
    use super::panel_watts;

    #[test]
    fn the_sun_rises_and_sets_every_day() {
        for midnight in [0.0, 24.0, 240.0] {
            assert_eq!(panel_watts(midnight + 1.0), 0.0);
            assert!(panel_watts(midnight + 13.0) > panel_watts(midnight + 6.0));
            assert_eq!(panel_watts(midnight + 23.0), 0.0);
        }
    }
}
