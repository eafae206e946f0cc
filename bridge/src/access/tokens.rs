//! Tokens and join codes, all derived from one secret.

use data_encoding::BASE64URL_NOPAD;
use hmac::{Hmac, KeyInit, Mac};
use holeg_protocol::Role;
use sha2::Sha256;
use subtle::ConstantTimeEq;

/// 144 bits fill the last base64 character, and still make a QR code that scans across a room.
const TOKEN_BYTES: usize = 18;
/// Without the characters that look like another on a wall: 0 O Q, 1 I L, 2 Z, 5 S, 8 B, U V.
const CODE_LETTERS: &[u8] = b"34679ACDEFGHJKMNPRTWXY";
const CODE_LENGTH: usize = 8;

/// What one token opens.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Grant {
    Operator,
    /// Only good for being given a household.
    Class,
    Household(String, Role),
}

struct Key {
    grant: Grant,
    token: String,
    code: Option<String>,
}

/// Every valid token and code.
pub(crate) struct Tokens(Vec<Key>);

impl Tokens {
    /// `issue` is empty until new links are issued. It leaves the operator's token as it is.
    pub(super) fn derive(secret: &str, issue: &str, households: &[String]) -> anyhow::Result<Self> {
        let keyed = Hmac::<Sha256>::new_from_slice(secret.as_bytes())?;
        // Paired phones and printed codes depend on this derivation staying as it is.
        let key = |grant: Grant| {
            let (role, household) = match &grant {
                Grant::Operator => ("operator", ""),
                Grant::Class => ("class", ""),
                Grant::Household(name, role) => (role.keyword(), name.as_str()),
            };
            let is_reissued = !issue.is_empty() && grant != Grant::Operator;
            let ending = if is_reissued { format!("/{issue}") } else { String::new() };
            let text = format!("holeg-token-v1/{role}/{household}{ending}");
            let digest = keyed.clone().chain_update(text).finalize().into_bytes();
            let (token, rest) = digest.split_at(TOKEN_BYTES);
            let letter =
                |&byte: &u8| char::from(CODE_LETTERS[usize::from(byte) % CODE_LETTERS.len()]);
            let code = matches!(grant, Grant::Class | Grant::Household(_, Role::Control))
                .then(|| rest[..CODE_LENGTH].iter().map(letter).collect());
            Key { grant, token: BASE64URL_NOPAD.encode(token), code }
        };
        let roles = |name: &String| {
            [Role::Control, Role::View].map(|role| Grant::Household(name.clone(), role))
        };
        let grants =
            [Grant::Operator, Grant::Class].into_iter().chain(households.iter().flat_map(roles));
        Ok(Self(grants.map(key).collect()))
    }

    pub(crate) fn token(&self, wanted: &Grant) -> Option<&str> {
        Some(&self.0.iter().find(|key| key.grant == *wanted)?.token)
    }

    /// In two groups, for reading.
    pub(crate) fn code(&self, wanted: &Grant) -> Option<String> {
        let code = self.0.iter().find(|key| key.grant == *wanted)?.code.as_ref()?;
        Some(format!("{} {}", &code[..CODE_LENGTH / 2], &code[CODE_LENGTH / 2..]))
    }

    pub(crate) fn check(&self, offered: &str) -> Option<Grant> {
        self.find(offered, |key| Some(&key.token))
    }

    /// Takes a code in any case, with any spaces and dashes.
    pub(crate) fn check_code(&self, typed: &str) -> Option<Grant> {
        let letters: String = typed.chars().filter(char::is_ascii_alphanumeric).collect();
        self.find(&letters.to_ascii_uppercase(), |key| key.code.as_ref())
    }

    /// Compares with every key, each in constant time.
    fn find(&self, offered: &str, field: fn(&Key) -> Option<&String>) -> Option<Grant> {
        let fits = |known: &String| known.as_bytes().ct_eq(offered.as_bytes()).into();
        let found = self
            .0
            .iter()
            .fold(None, |found, key| if field(key).is_some_and(fits) { Some(key) } else { found });
        found.map(|key| key.grant.clone())
    }
}
