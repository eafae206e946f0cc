//! Who may do what: tokens, and the links that carry them.

pub(crate) mod links;
pub(crate) mod secret;

use data_encoding::BASE64URL_NOPAD;
use hmac::{Hmac, KeyInit, Mac};
use holeg_protocol::Role;
use sha2::Sha256;
use subtle::ConstantTimeEq;

/// 144 bits fill the last base64 character, and still make a QR code that scans across a room.
const TOKEN_BYTES: usize = 18;

/// What one token opens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Grant {
    Operator,
    /// By its place in the bridge's list of households.
    Household(usize, Role),
}

/// Every valid token.
pub(crate) struct Tokens(Vec<(Grant, String)>);

impl Tokens {
    pub(crate) fn derive<'a>(
        secret: &str,
        households: impl Iterator<Item = &'a str>,
    ) -> anyhow::Result<Self> {
        let keyed = Hmac::<Sha256>::new_from_slice(secret.as_bytes())?;
        // Paired phones and printed codes depend on this derivation staying as it is.
        let token = |role: &str, household: &str| {
            let digest =
                keyed.clone().chain_update(format!("holeg-token-v1/{role}/{household}")).finalize();
            BASE64URL_NOPAD.encode(&digest.into_bytes()[..TOKEN_BYTES])
        };
        let mut tokens = vec![(Grant::Operator, token("operator", ""))];
        for (place, name) in households.enumerate() {
            for role in [Role::Control, Role::View] {
                tokens.push((Grant::Household(place, role), token(role.keyword(), name)));
            }
        }
        Ok(Self(tokens))
    }

    pub(crate) fn token(&self, wanted: Grant) -> Option<&str> {
        self.0.iter().find(|(grant, _)| *grant == wanted).map(|(_, token)| token.as_str())
    }

    /// Compares with every token, each in constant time.
    pub(crate) fn check(&self, offered: &str) -> Option<Grant> {
        self.0.iter().fold(None, |found, (grant, token)| {
            if token.as_bytes().ct_eq(offered.as_bytes()).into() { Some(*grant) } else { found }
        })
    }
}

/// All that one request's tokens open.
#[derive(Debug)]
pub(crate) struct Rights(pub(crate) Vec<Grant>);

impl Rights {
    pub(crate) fn is_operator(&self) -> bool {
        self.0.contains(&Grant::Operator)
    }

    /// A household's own link counts before the operator's, so that view-only means view-only.
    pub(crate) fn role(&self, household: usize) -> Option<Role> {
        let own = self.0.iter().find_map(|grant| match *grant {
            Grant::Household(place, role) if place == household => Some(role),
            _ => None,
        });
        own.or(self.is_operator().then_some(Role::Control))
    }
}
