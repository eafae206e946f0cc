//! Slows down the guessing of join codes.
//!
//! A class may share one address, so a wrong guess never bars an address. Once an address has
//! guessed wrong too often, each of its attempts waits, and only a few may wait at a time.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep};

use crate::rate::{Allowance, Rate};

const WRONG_GUESSES: Rate = Rate { interval: Duration::from_secs(2), burst: 20 };
const WAIT: Duration = Duration::from_millis(500);
const WAITING_PER_ADDRESS: usize = 32;
/// Further addresses count as one, so that changing the address gains nothing.
const MOST_ADDRESSES: usize = 256;

struct Guesser {
    allowance: Allowance,
    waiting: Arc<Semaphore>,
}

pub(crate) enum Verdict<T> {
    Right(T),
    Wrong,
    WrongTooOften,
    /// It was not looked at.
    Busy,
}

#[derive(Default)]
pub(crate) struct Guesses(Mutex<HashMap<Option<IpAddr>, Guesser>>);

impl Guesses {
    pub(crate) async fn judge<T>(&self, from: IpAddr, check: impl Fn() -> Option<T>) -> Verdict<T> {
        let waiting = {
            let (mut guessers, now) = (self.0.lock(), Instant::now());
            guessers.retain(|_, guesser| !guesser.allowance.is_full(now));
            let has_room = guessers.len() < MOST_ADDRESSES || guessers.contains_key(&Some(from));
            let guesser = guessers.entry(has_room.then_some(from)).or_insert_with(|| Guesser {
                allowance: Allowance::full(),
                waiting: Arc::new(Semaphore::new(WAITING_PER_ADDRESS)),
            });
            let mut charged = guesser.allowance.clone();
            if charged.take(WRONG_GUESSES, now) {
                return check().map_or_else(
                    || {
                        guesser.allowance = charged;
                        Verdict::Wrong
                    },
                    Verdict::Right,
                );
            }
            guesser.waiting.clone()
        };
        let Ok(_permit) = waiting.try_acquire() else { return Verdict::Busy };
        sleep(WAIT).await;
        check().map_or(Verdict::WrongTooOften, Verdict::Right)
    }
}
