//! Pushes the console's state whenever it has changed.

use std::convert::Infallible;
use std::time::Duration;

use axum::Extension;
use axum::extract::{Query, Request, State};
use axum::response::Response;
use holeg_protocol::pages::HEARTBEAT_PERIOD;
use holeg_protocol::pages::console::ConsoleState;
use tokio::time::{Instant, MissedTickBehavior, interval};

use super::Shared;
use super::handshake::{handshake, open_socket};
use super::request::{Connection, Visitor};
use super::scope::Options;
use crate::client::{End, Socket};

const LOOK_EVERY: Duration = Duration::from_millis(200);
/// An unchanged state goes out again as a sign of life.
const REPEAT_AFTER: Duration = Duration::from_millis(HEARTBEAT_PERIOD / 2);
const CHART_SECONDS: u64 = 300;

pub(super) async fn open(
    State(app): Shared,
    Extension(visitor): Extension<Visitor>,
    Query(options): Query<Options>,
    mut request: Request,
) -> Result<Response, Response> {
    let response = handshake(&mut request).map_err(|refusal| *refusal)?;
    let connection = request.extensions_mut().remove::<Connection>();
    app.lifetime.tasks.clone().spawn(async move {
        let Some(mut socket) = open_socket(request).await else { return };
        app.lifetime.first_visit.cancel();
        let seconds = options.seconds.unwrap_or(CHART_SECONDS);
        let state =
            || app.console_state(options.household.as_deref(), seconds, visitor.is_own_machine);
        let Err(end) = app
            .lifetime
            .shutdown
            .run_until_cancelled(push(&mut socket, state))
            .await
            .unwrap_or(Err(End::shutdown()));
        socket.finish(end).await;
        drop(connection);
    });
    Ok(response)
}

async fn push(socket: &mut Socket, present: impl Fn() -> ConsoleState) -> Result<Infallible, End> {
    let (mut looks, mut sent) = (interval(LOOK_EVERY), None::<(ConsoleState, Instant)>);
    looks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        let is_drained = socket.is_drained();
        tokio::select! {
            event = socket.next() => drop(event?),
            now = looks.tick(), if is_drained => {
                let state = present();
                if sent.as_ref().is_none_or(|(known, at)| *known != state || now >= *at + REPEAT_AFTER) {
                    socket.queue_json(&state);
                    sent = Some((state, now));
                }
            }
        }
    }
}
