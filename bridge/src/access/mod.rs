//! Who may do what.

mod guesses;
mod secret;
mod tokens;

use std::sync::Arc;

use anyhow::Result;
use holeg_protocol::Role;
use tokio_util::sync::CancellationToken;

use crate::config::Config;
pub(crate) use guesses::{Guesses, Verdict};
pub(crate) use secret::load as load_secret;
pub(crate) use tokens::{Grant, Tokens};

#[derive(Default)]
pub(crate) struct Access {
    secret: Option<String>,
    /// Whether pairing is on. While it is off, only forwarded requests need a token.
    is_required: bool,
    /// Mixed into all tokens but the operator's.
    issue: String,
    households: Vec<String>,
    tokens: Option<Arc<Tokens>>,
    revoked: CancellationToken,
}

impl Access {
    pub(crate) fn new(config: &Config, issue: String, is_required: bool) -> Result<Self> {
        let mut access = Self { issue, ..Self::default() };
        if is_required {
            access.require(secret::load(config)?)?;
        } else {
            access.secret = secret::existing(config).ok().flatten();
        }
        Ok(access)
    }

    pub(crate) fn is_required(&self) -> bool {
        self.is_required
    }

    pub(crate) fn issue(&self) -> &str {
        &self.issue
    }

    pub(crate) fn tokens(&self) -> Option<Arc<Tokens>> {
        self.tokens.clone()
    }

    /// `None` while pairing is off.
    pub(crate) fn required_tokens(&self) -> Option<Arc<Tokens>> {
        self.tokens().filter(|_| self.is_required)
    }

    /// Cancelled when the links that are valid now stop being so.
    pub(crate) fn revoked(&self) -> CancellationToken {
        self.revoked.clone()
    }

    /// Turns pairing on.
    pub(crate) fn require(&mut self, secret: String) -> Result<()> {
        if !self.is_required {
            self.secret = Some(secret);
            self.is_required = true;
        }
        self.derive()
    }

    pub(crate) fn set_households(&mut self, names: Vec<String>) -> Result<()> {
        self.households = names;
        self.derive()
    }

    pub(crate) fn reissue(&mut self) -> Result<()> {
        self.issue = secret::random_hex::<8>()?;
        self.close_sockets();
        self.derive()
    }

    /// Of all but the operator.
    pub(crate) fn close_sockets(&mut self) {
        std::mem::take(&mut self.revoked).cancel();
    }

    fn derive(&mut self) -> Result<()> {
        if let Some(secret) = &self.secret {
            self.tokens = Some(Arc::new(Tokens::derive(secret, &self.issue, &self.households)?));
        }
        Ok(())
    }
}

/// All that one request may do.
#[derive(Debug)]
pub(crate) enum Rights {
    /// Pairing is off.
    Everything,
    /// For each household the first grant counts.
    Granted(Vec<Grant>),
}

impl Rights {
    pub(crate) fn is_operator(&self) -> bool {
        match self {
            Self::Everything => true,
            Self::Granted(grants) => grants.contains(&Grant::Operator),
        }
    }

    /// The role that the household's own link gives.
    pub(crate) fn own_role(&self, household: &str) -> Option<Role> {
        let Self::Granted(grants) = self else { return Some(Role::Control) };
        grants.iter().find_map(|grant| match grant {
            Grant::Household(name, role) if name == household => Some(*role),
            _ => None,
        })
    }

    /// A household's own link counts before the operator's, so that view-only means view-only.
    pub(crate) fn role(&self, household: &str) -> Option<Role> {
        self.own_role(household).or(self.is_operator().then_some(Role::Control))
    }
}
