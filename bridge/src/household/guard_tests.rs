use holeg_protocol::Command::{DecreaseAmount, IncreaseAmount, SetAmount, SetEnable};
use holeg_protocol::{Dialect, Element, encode_update};

use super::*;

const MINUS: Command = DecreaseAmount { index: 0 };
const PLUS: Command = IncreaseAmount { index: 0 };

struct Scene {
    guard: Guard,
    list: u64,
    now: Instant,
}

impl Scene {
    fn with_amount(amount: i32) -> Self {
        let mut scene = Self { guard: Guard::default(), list: 0, now: Instant::now() };
        scene.update("Lamp", amount);
        scene
    }

    fn update(&mut self, name: &str, amount: i32) {
        let lamp = Element { name: name.into(), amount, energy: -1.0, enabled: true };
        let update = Update::parse(encode_update(&[lamp], Dialect::Java).unwrap().into()).unwrap();
        self.list = self.guard.observe(&update, self.now);
    }

    fn send(&mut self, command: Command) -> Result<(), Refusal> {
        self.guard.admit(Order { client: 1, command }, Some(self.list), self.now)
    }

    fn minuses_admitted(&mut self) -> usize {
        (0..20).filter(|_| self.send(MINUS).is_ok()).count()
    }
}

#[test]
fn three_minuses_on_one_send_one() {
    assert_eq!(Scene::with_amount(1).minuses_admitted(), 1);
}

#[test]
fn an_update_that_crosses_commands_frees_nothing() {
    let mut scene = Scene::with_amount(2);
    assert_eq!(scene.minuses_admitted(), 2);
    scene.update("Lamp", 2);
    assert_eq!(scene.minuses_admitted(), 0);
    scene.update("Lamp", 1);
    scene.now += Duration::from_secs(3600);
    assert_eq!(scene.minuses_admitted(), 0);
    scene.update("Lamp", 0);
    scene.update("Lamp", 3);
    assert_eq!(scene.minuses_admitted(), 3);
}

#[test]
fn an_edit_in_holeg_is_met_with_the_worst_case() {
    let mut scene = Scene::with_amount(9);
    scene.send(PLUS).unwrap();
    scene.send(MINUS).unwrap();
    scene.update("Lamp", 3);
    assert_eq!(scene.minuses_admitted(), 2);
}

#[test]
fn commands_that_holeg_ignored_are_forgotten() {
    let mut scene = Scene::with_amount(1);
    scene.send(MINUS).unwrap();
    scene.update("Lamp", 1);
    scene.now += FORGET_AFTER;
    assert_eq!(scene.minuses_admitted(), 1);
}

#[test]
fn amounts_and_indices_stay_in_range() {
    let mut scene = Scene::with_amount(-3);
    assert_eq!(scene.send(PLUS), Err(Refusal::BadAmount));
    assert_eq!(scene.send(SetEnable { index: 0, enabled: false }), Ok(()));
    assert_eq!(scene.send(SetAmount { index: 0, amount: -1 }), Err(Refusal::BadAmount));
    assert_eq!(scene.send(SetAmount { index: 0, amount: i32::MAX }), Ok(()));
    assert_eq!(scene.send(PLUS), Err(Refusal::BadAmount));
    assert_eq!(scene.send(IncreaseAmount { index: 1 }), Err(Refusal::BadIndex));
    assert_eq!(scene.send(IncreaseAmount { index: -1 }), Err(Refusal::BadIndex));
}

#[test]
fn a_new_list_or_an_outage_empties_the_queue() {
    let mut scene = Scene::with_amount(1);
    let old_list = scene.list;
    scene.send(PLUS).unwrap();
    scene.update("Oven", 1);
    assert!(scene.guard.queue.is_empty());
    let order = Order { client: 1, command: PLUS };
    assert_eq!(scene.guard.admit(order, Some(old_list), scene.now), Err(Refusal::StaleList));

    scene.send(PLUS).unwrap();
    scene.guard.reset();
    assert!(scene.guard.queue.is_empty());
    assert_eq!(scene.send(PLUS), Err(Refusal::HolegAway));
}

#[test]
fn the_queue_is_bounded() {
    let mut scene = Scene::with_amount(0);
    assert_eq!((0..QUEUE_LIMIT * 2).filter(|_| scene.send(PLUS).is_ok()).count(), QUEUE_LIMIT);
    assert_eq!(scene.send(PLUS), Err(Refusal::Busy));
}

#[test]
fn with_any_lag_exactly_the_safe_commands_pass() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut scene = Scene::with_amount(1);
    let (mut in_holeg, mut in_the_end, mut on_the_way) = (1, 1, VecDeque::new());
    for _ in 0..20_000 {
        match random.u8(..5) {
            0 => scene.update("Lamp", in_holeg as i32),
            1 | 2 => {
                in_holeg = on_the_way
                    .pop_front()
                    .map_or(in_holeg, |next: Command| next.amount_after(in_holeg))
            }
            _ => {
                let set = SetAmount { index: 0, amount: random.i32(0..3) };
                let command = [MINUS, MINUS, PLUS, set][random.usize(..4)];
                let is_safe = command.amount_after(in_the_end) >= 0;
                assert_eq!(scene.send(command).is_ok(), is_safe);
                if is_safe {
                    in_the_end = command.amount_after(in_the_end);
                    on_the_way.push_back(command);
                }
            }
        }
    }
}
