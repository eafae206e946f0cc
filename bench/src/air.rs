//! A model of a shared Wi-Fi between two TUN devices. It has no radio.
//!
//! Both directions take turns on one channel. A packet occupies it for a fixed time plus its bytes,
//! then arrives after a delay with jitter, in order within its connection, or is lost.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;

const PACKET_TIME: Duration = Duration::from_micros(100);
const DELAY: Duration = Duration::from_millis(4);
const MEAN_JITTER: Duration = Duration::from_millis(6);
const LOSS: f64 = 0.01;
/// In each direction.
const QUEUED_PACKETS: usize = 1000;
const MTU: usize = 1500;
/// IP, and TCP with timestamps.
const HEADERS: usize = 52;

#[derive(Default)]
pub(crate) struct Air {
    pub(crate) megabits: AtomicU64,
    busy_nanoseconds: AtomicU64,
}

struct Packet {
    from: usize,
    sent: Instant,
    bytes: Vec<u8>,
}

impl Air {
    /// Creates the two devices, and carries packets between them until the process ends.
    pub(crate) fn between(names: [&str; 2]) -> Result<Arc<Self>> {
        let air = Arc::new(Self { megabits: 20.into(), ..Self::default() });
        let (packets, arriving) = mpsc::channel();
        let mut devices = Vec::new();
        for (from, name) in names.into_iter().enumerate() {
            let device = Arc::new(tun::create(tun::Configuration::default().tun_name(name))?);
            devices.push(device.clone());
            let packets = packets.clone();
            thread::spawn(move || -> Result<()> {
                let mut buffer = [0; MTU];
                loop {
                    let length = device.recv(&mut buffer)?;
                    let _ = packets.send(Packet {
                        from,
                        sent: Instant::now(),
                        bytes: buffer[..length].to_vec(),
                    });
                }
            });
        }
        let carrier = air.clone();
        thread::spawn(move || carrier.carry(&arriving, &devices));
        Ok(air)
    }

    /// For how long the channel has been occupied so far.
    pub(crate) fn busy(&self) -> Duration {
        Duration::from_nanos(self.busy_nanoseconds.load(Relaxed))
    }

    fn packet_time(&self, bytes: usize) -> Duration {
        PACKET_TIME + Duration::from_nanos(bytes as u64 * 8000 / self.megabits.load(Relaxed))
    }

    /// What TCP needs for these bytes at the least: full packets, and an ACK for every second one.
    pub(crate) fn airtime(&self, bytes: usize) -> Duration {
        let packets = bytes as f64 / (MTU - HEADERS) as f64;
        (self.packet_time(MTU) + self.packet_time(HEADERS) / 2).mul_f64(packets)
    }

    fn carry(&self, arriving: &mpsc::Receiver<Packet>, devices: &[Arc<tun::Device>]) {
        let (mut queues, mut turn) = ([VecDeque::new(), VecDeque::new()], 0);
        let (mut flying, mut last_arrivals) = (BTreeMap::<_, Packet>::new(), HashMap::new());
        let (mut free_at, mut serial, mut random) =
            (Instant::now(), 0_u64, fastrand::Rng::with_seed(1));
        loop {
            let next_landing = flying.first_key_value().map(|(&(arrival, _), _)| arrival);
            let next_start = queues.iter().any(|queue| !queue.is_empty()).then_some(free_at);
            let wake: Option<Instant> = next_landing.into_iter().chain(next_start).min();
            let wait = wake.map_or(Duration::from_secs(1), |wake| {
                wake.saturating_duration_since(Instant::now())
            });
            for packet in arriving.recv_timeout(wait).into_iter().chain(arriving.try_iter()) {
                if queues[packet.from].len() < QUEUED_PACKETS {
                    queues[packet.from].push_back(packet);
                }
            }
            let now = Instant::now();
            while free_at <= now
                && let Some(packet) =
                    queues[1 - turn].pop_front().or_else(|| queues[turn].pop_front())
            {
                let time = self.packet_time(packet.bytes.len());
                (turn, free_at, serial) =
                    (packet.from, free_at.max(packet.sent) + time, serial + 1);
                self.busy_nanoseconds.fetch_add(time.as_nanos() as u64, Relaxed);
                let ports = packet.bytes.get(20..24).map(<[u8]>::to_vec);
                if random.f64() >= LOSS {
                    let arrival = free_at + DELAY + MEAN_JITTER.mul_f64(-(1.0 - random.f64()).ln());
                    let last = last_arrivals.entry(ports).or_insert(arrival);
                    *last = arrival.max(*last);
                    flying.insert((*last, serial), packet);
                }
            }
            while let Some(landed) = flying.first_entry().filter(|first| first.key().0 <= now) {
                let packet = landed.remove();
                let _ = devices[1 - packet.from].send(&packet.bytes);
            }
        }
    }
}
