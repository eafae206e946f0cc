//! The routes that a household's own token may use too.

use axum::Json;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use holeg_protocol::pages::console::{
    CommandBody, CommandsOutcome, History, HouseholdState, RefusedCommand,
};
use holeg_protocol::{Command, Refusal, Role};
use serde_json::Value;
use tokio::time::Instant;

use super::pairing::open_household;
use super::request::{Body, Narrowed, Options, parse_json};
use super::{Denied, Shared};
use crate::access::Rights;
use crate::app::view;
use crate::client::COMMAND_RATE;
use crate::history::KEPT_SECONDS;
use crate::household::{OPERATOR_SEAT, QueuedCommand, Snapshot};

const HISTORY_POINTS: u64 = 720;

pub(super) async fn households(
    State(app): Shared,
    rights: Rights,
    Narrowed(scope): Narrowed,
) -> Json<Vec<HouseholdState>> {
    app.first_visit.cancel();
    let households = app.room.within(scope.as_ref());
    let visible = households.iter().filter(|household| rights.role(household.name()).is_some());
    Json(visible.map(|household| view::household(household, usize::MAX)).collect())
}

pub(super) async fn history(
    State(app): Shared,
    rights: Rights,
    Narrowed(scope): Narrowed,
    Query(options): Query<Options>,
) -> Result<Json<History>, Denied> {
    if scope.is_none() {
        super::api::require_operator(&rights)?;
    }
    Ok(Json(app.history.recent(
        scope.as_deref(),
        options.seconds.unwrap_or(KEPT_SECONDS),
        HISTORY_POINTS,
    )))
}

/// Takes one command or a list. Nothing is sent unless all of them are well-formed.
pub(super) async fn submit(
    State(app): Shared,
    rights: Rights,
    Path(name): Path<String>,
    Query(options): Query<Options>,
    Body(body): Body<Value>,
) -> Result<(StatusCode, Json<CommandsOutcome>), Denied> {
    let (household, role) = open_household(&app, &rights, &name)?;
    let bodies: Vec<CommandBody> = parse_json(serde_json::from_value(if body.is_array() {
        body
    } else {
        Value::Array(vec![body])
    }))?;
    let snapshot = household.snapshot();
    let commands = bodies
        .iter()
        .map(|body| command(body, snapshot.as_deref()))
        .collect::<Result<Vec<_>, _>>()?;

    let is_operator = rights.is_operator();
    let seat = if is_operator { OPERATOR_SEAT } else { app.room.seat(options.seat.as_deref()) };
    let role = if is_operator { Role::Control } else { role };
    let (client, list, now) =
        (app.client_numbers.add_one() as u32, snapshot.map(|one| one.list), Instant::now());
    let mut outcome = CommandsOutcome { accepted: 0, refused: Vec::new() };
    for (number, command) in (1..).zip(commands) {
        let queued = QueuedCommand { client, seat, command };
        let is_allowed = is_operator || app.http_commands.lock().take(COMMAND_RATE, now);
        let verdict = if is_allowed {
            app.room.submit(&household, role, queued, list, now)
        } else {
            Err(Refusal::RateLimited)
        };
        match verdict {
            Ok(_) => outcome.accepted += 1,
            Err(reason) => {
                household.note_refused(queued, reason);
                outcome.refused.push(RefusedCommand {
                    command: number,
                    reason,
                    detail: explain(reason).into(),
                });
            }
        }
    }
    Ok((
        if outcome.refused.is_empty() { StatusCode::OK } else { StatusCode::CONFLICT },
        Json(outcome),
    ))
}

fn command(body: &CommandBody, snapshot: Option<&Snapshot>) -> Result<Command, Denied> {
    let named = |name: &str| -> Vec<i32> {
        let entries = snapshot.iter().flat_map(|snapshot| snapshot.update.entries());
        (0..)
            .zip(entries)
            .filter(|(_, entry)| entry.name() == name)
            .map(|(index, _)| index)
            .collect()
    };
    let index = match (body.index, body.name.as_deref().map(named).as_deref()) {
        (None, None) => {
            return Err(Denied::bad_request("Name the device with \"index\" or \"name\""));
        }
        (Some(index), None) | (None, Some(&[index])) => index,
        (Some(index), Some(found)) if found.contains(&index) => index,
        (None, Some([_, _, ..])) => {
            return Err(Denied::bad_request("Several devices have that name. Add \"index\""));
        }
        // No index is negative, so the guard refuses it.
        (_, Some(_)) => -1,
    };
    body.to_command(index).ok_or_else(|| {
        Denied::bad_request("SetAmount needs \"amount\", and SetEnable needs \"enabled\"")
    })
}

fn explain(reason: Refusal) -> &'static str {
    match reason {
        Refusal::ViewOnly => "the token is view-only",
        Refusal::Replay => "a replay takes no commands",
        Refusal::HolegAway => "HOLEG is not connected",
        Refusal::BadIndex | Refusal::StaleList => "the household has no such device",
        Refusal::BadAmount => "the amount would be below 0 or too large",
        Refusal::RateLimited | Refusal::Busy => "too many commands at once; try again",
        Refusal::Paused => "the operator has paused the household",
        Refusal::Muted => "the operator has muted this seat",
        Refusal::Locked => "the operator has locked the device",
        Refusal::Limited => "the amount would leave the range that the operator has set",
        Refusal::NotYours => "the device is dealt to another seat",
        _ => "the bridge refused it",
    }
}
