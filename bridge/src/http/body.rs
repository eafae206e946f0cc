//! A request's JSON, which is understood whole or refused.

use std::time::Duration;

use axum::extract::{FromRequest, Request};
use bytes::Bytes;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tokio::time::timeout;

use super::Denied;
use crate::config::utf8_text;

const MAX_BODY: usize = 64 << 10;
const BODY_TIMEOUT: Duration = Duration::from_secs(10);

async fn read(request: Request) -> Result<Bytes, Denied> {
    let Ok(Ok(bytes)) =
        timeout(BODY_TIMEOUT, axum::body::to_bytes(request.into_body(), MAX_BODY)).await
    else {
        return Err(Denied::bad_request(
            "The body must arrive whole within 10 s, and have at most 64 KiB",
        ));
    };
    Ok(bytes.slice(if bytes.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 }..))
}

fn not_the_json(why: impl std::fmt::Display) -> Denied {
    Denied::bad_request(format!("The body is not the JSON that this route takes: {why}"))
}

/// Any JSON, whatever its Content-Type, as curl sends by default. The Origin check keeps forms out.
pub(super) struct AnyBody(pub(super) Value);

impl<S: Sync> FromRequest<S> for AnyBody {
    type Rejection = Denied;

    async fn from_request(request: Request, _: &S) -> Result<Self, Denied> {
        let bytes = read(request).await?;
        let text = utf8_text(&bytes);
        serde_json::from_str(text.ok_or_else(|| not_the_json("it must be sent as UTF-8"))?)
            .map(Self)
            .map_err(not_the_json)
    }
}

/// One JSON object.
pub(super) struct Body<T>(pub(super) T);

impl<T: DeserializeOwned, S: Sync> FromRequest<S> for Body<T> {
    type Rejection = Denied;

    async fn from_request(request: Request, state: &S) -> Result<Self, Denied> {
        parse(AnyBody::from_request(request, state).await?.0).map(Self)
    }
}

/// An error names the field. 3.0 counts as 3, as pandas writes whole numbers so.
pub(super) fn parse<T: DeserializeOwned>(mut json: Value) -> Result<T, Denied> {
    for value in json
        .as_object_mut()
        .ok_or_else(|| not_the_json("it must be an object, in { }"))?
        .values_mut()
    {
        if let Some(number) =
            value.as_f64().filter(|number| number.fract() == 0.0 && number.abs() < 1e15)
        {
            *value = (number as i64).into();
        }
    }
    serde_path_to_error::deserialize(json).map_err(not_the_json)
}

/// For a route that takes none, and would act on more than a body names.
pub(super) struct NoBody;

impl<S: Sync> FromRequest<S> for NoBody {
    type Rejection = Denied;

    async fn from_request(request: Request, _: &S) -> Result<Self, Denied> {
        let bytes = read(request).await?;
        // Some libraries send POST only with a body, so one that names nothing is fine.
        let named = match serde_json::from_slice(&bytes) {
            Ok(Value::Object(fields)) => fields.keys().next().cloned(),
            Ok(Value::Array(items)) => items.first().map(Value::to_string),
            Ok(Value::String(text)) => Some(text),
            Ok(_) => None,
            Err(_) => Some(String::from_utf8_lossy(bytes.trim_ascii()).into_owned()),
        };
        match named.filter(|named| !named.is_empty()) {
            None => Ok(Self),
            Some(named) => Err(Denied::bad_request(format!(
                "This route takes no body, and this one has {:?}. To act on one household, add ?household=NAME",
                format!("{named:.60}")
            ))),
        }
    }
}
