//! The operator's routes for running a room.

use axum::Json;
use axum::extract::{Path, Request, State};
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use holeg_protocol::pages::console::{
    DeviceRule, FeedEntry, Joining, ReplayRequest, ReplayStatus, ResetOutcome, Round, RoundRequest,
    Seat,
};
use serde_json::{Value, json};
use tokio::time::Instant;

use super::pairing::open_household;
use super::request::{Body, Narrowed};
use super::{Denied, Shared};
use crate::access::Rights;
use crate::app::App;
use crate::config::REPLAY_SPEEDS;
use crate::history::KEPT_SECONDS;

type Answer<T = Value> = Result<Json<T>, Denied>;

pub(super) fn require_operator(rights: &Rights) -> Result<(), Denied> {
    let remedy = "This needs the token of the operator's link";
    if rights.is_operator() { Ok(()) } else { Err(Denied(StatusCode::FORBIDDEN, remedy.into())) }
}

/// Lets only the operator pass, and keeps what was changed before the answer goes out.
pub(super) async fn as_operator(
    State(app): Shared,
    rights: Rights,
    request: Request,
    next: Next,
) -> Result<Response, Denied> {
    require_operator(&rights)?;
    let may_change = request.method() != Method::GET;
    let response = next.run(request).await;
    if may_change {
        app.save().await;
    }
    Ok(response)
}

pub(super) fn done() -> Json<Value> {
    Json(json!({}))
}

pub(super) async fn pause(State(app): Shared, Narrowed(scope): Narrowed) -> Json<Value> {
    app.room.set_paused(scope.as_ref(), true);
    done()
}

pub(super) async fn resume(State(app): Shared, Narrowed(scope): Narrowed) -> Json<Value> {
    app.room.set_paused(scope.as_ref(), false);
    done()
}

pub(super) async fn deal(State(app): Shared, Narrowed(scope): Narrowed) -> Json<Value> {
    app.room.set_dealt(scope.as_ref(), true);
    done()
}

pub(super) async fn end_deal(State(app): Shared, Narrowed(scope): Narrowed) -> Json<Value> {
    app.room.set_dealt(scope.as_ref(), false);
    done()
}

pub(super) async fn keep_starting_state(
    State(app): Shared,
    Narrowed(scope): Narrowed,
) -> Answer<ResetOutcome> {
    if app.room.within(scope.as_ref()).iter().all(|household| household.snapshot().is_none()) {
        return Err(Denied::conflict("HOLEG is away, so there is no state to keep"));
    }
    Ok(Json(app.room.keep_starting_state(scope.as_ref())))
}

pub(super) async fn reset(State(app): Shared, Narrowed(scope): Narrowed) -> Answer<ResetOutcome> {
    let outcome = app.room.reset(scope.as_ref(), Instant::now());
    if outcome.skipped.len() == app.room.within(scope.as_ref()).len() {
        return Err(Denied::conflict(
            "Nothing was reset. That needs a starting state, and HOLEG connected",
        ));
    }
    Ok(Json(outcome))
}

pub(super) async fn set_rule(
    State(app): Shared,
    rights: Rights,
    Path((name, index)): Path<(String, usize)>,
    Body(rule): Body<DeviceRule>,
) -> Answer<DeviceRule> {
    let (household, _) = open_household(&app, &rights, &name)?;
    let least = rule.min.unwrap_or(0);
    if least < 0 || rule.max.is_some_and(|most| most < least) {
        return Err(Denied::bad_request(
            "The least amount must be 0 or more, and no more than the most",
        ));
    }
    let is_set = app.room.set_device_rule(&household, index, rule);
    is_set
        .map(|()| Json(rule))
        .ok_or_else(|| Denied::not_found("The household is away, or has no device at that index"))
}

/// Whether something that names a household, or none for the whole room, concerns this scope.
fn concerns(household: Option<&String>, Narrowed(scope): &Narrowed) -> bool {
    household.zip(scope.as_ref()).is_none_or(|(name, scope)| name == scope.name())
}

pub(super) async fn rounds(State(app): Shared, scope: Narrowed) -> Json<Vec<Round>> {
    let mut rounds = app.room.rounds.lock().list(Instant::now());
    rounds.retain(|round| concerns(round.household.as_ref(), &scope));
    Json(rounds)
}

pub(super) async fn start_round(
    State(app): Shared,
    Narrowed(scope): Narrowed,
    Body(request): Body<RoundRequest>,
) -> Answer<Round> {
    let RoundRequest { seconds, consumption_at_most, net_within } = request;
    if !(seconds > 0.0 && seconds <= KEPT_SECONDS as f64) {
        return Err(Denied::bad_request(format!(
            "\"seconds\" must be more than 0 and at most {KEPT_SECONDS}"
        )));
    }
    if consumption_at_most.xor(net_within).is_none_or(|limit| limit < 0.0) {
        return Err(Denied::bad_request(
            "Give either \"consumptionAtMost\" or \"netWithin\", as 0 or more",
        ));
    }
    let households = app.room.within(scope.as_ref());
    if households.windows(2).any(|pair| pair[0].profile.unit != pair[1].profile.unit) {
        return Err(Denied::conflict(
            "The households have different units. Give all one with --unit, or add ?household=NAME",
        ));
    }
    let round = Round { seconds, consumption_at_most, net_within, ..Round::default() };
    // On a task, so that a request that breaks off does not leave the room half way.
    let started = tokio::spawn(async move { app.start_round(scope, round).await }).await;
    started.ok().flatten().map(Json).ok_or_else(|| {
        Denied::conflict("A round is running. Wait for its end, or end it with DELETE /api/rounds")
    })
}

pub(super) async fn end_round(State(app): Shared) -> Answer<Round> {
    app.room
        .end_round(Instant::now())
        .map(Json)
        .ok_or_else(|| Denied::conflict("No round is running"))
}

pub(super) async fn seats(State(app): Shared, scope: Narrowed) -> Json<Vec<Seat>> {
    Json(app.seats().into_iter().filter(|seat| concerns(seat.household.as_ref(), &scope)).collect())
}

pub(super) async fn mute(State(app): Shared, Path(seat): Path<u32>) -> Answer {
    set_muted(&app, seat, true)
}

pub(super) async fn unmute(State(app): Shared, Path(seat): Path<u32>) -> Answer {
    set_muted(&app, seat, false)
}

fn set_muted(app: &App, seat: u32, is_muted: bool) -> Answer {
    if !app.room.seats.lock().exists(seat) {
        return Err(Denied::not_found("There is no such seat. GET /api/seats lists them"));
    }
    app.room.set_muted(seat, is_muted, Instant::now());
    Ok(done())
}

pub(super) async fn feed(State(app): Shared, scope: Narrowed) -> Json<Vec<FeedEntry>> {
    let entries = app.room.feed.entries(usize::MAX).into_iter();
    Json(entries.filter(|entry| concerns(entry.household.as_ref(), &scope)).collect())
}

pub(super) async fn links(State(app): Shared) -> Json<Joining> {
    Json(app.joining())
}

pub(super) async fn reissue_links(State(app): Shared) -> Answer<Joining> {
    app.reissue_links()?;
    Ok(Json(app.joining()))
}

fn no_replay() -> Denied {
    Denied::not_found("Nothing is being replayed. Start the bridge with --replay FILE")
}

pub(super) async fn replay(State(app): Shared) -> Answer<ReplayStatus> {
    Ok(Json(app.replay().ok_or_else(no_replay)?.status()))
}

pub(super) async fn steer_replay(
    State(app): Shared,
    Body(request): Body<ReplayRequest>,
) -> Answer<ReplayStatus> {
    let replay = app.replay().ok_or_else(no_replay)?;
    if request.speed.is_some_and(|speed| !REPLAY_SPEEDS.contains(&speed)) {
        return Err(Denied::bad_request("\"speed\" must be a factor from 0.001 to 1000000"));
    }
    app.first_visit.cancel();
    replay.steer(request);
    Ok(Json(replay.status()))
}
