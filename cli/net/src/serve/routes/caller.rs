//! Who is asking.

use std::sync::Arc;

use axum::Extension;
use axum::body::HttpBody;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::AUTHORIZATION;
use axum::middleware::Next;
use axum::response::Response;
use paillier_shuffle::PlayerId;

use super::Provider;
use crate::digest::Digest;
use crate::holder::Holder;
use crate::serve::gate::Pass;
use crate::serve::refusal::Refusal;
use crate::serve::view::{View, index};
use crate::status::{Claim, LEAVING_HEADER};
use crate::token::Token;
use crate::{body, receipt};

/// The holder whose token a request shows, and the digest of the receipt that it shows.
#[derive(Clone, Copy)]
pub(super) struct Caller {
    pub(super) holder: Holder,
    pub(super) receipt_sha256: Option<Digest>,
}

impl Caller {
    pub(super) fn claim(self, view: &View) -> Claim {
        view.claim(self.holder, self.receipt_sha256)
    }

    /// The player, unless the caller is a contributor or has nothing but a used invite.
    pub(super) fn entitled(self, view: &View) -> Result<PlayerId, Refusal> {
        let reason = match (self.holder, self.claim(view)) {
            (Holder::Player(player), Claim::Open | Claim::Proven) => return Ok(player),
            (Holder::Player(_), Claim::Denied) => {
                "this invite has been used, and the request lacks the receipt that was made then"
            }
            (Holder::Contributor(_), _) => "this is for players, and the invite is a contributor's",
        };
        Err(Refusal::new(StatusCode::FORBIDDEN, reason))
    }
}

pub(super) async fn authenticate(
    State(shared): Provider,
    Extension(pass): Extension<Arc<Pass>>,
    mut request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    let header = request.headers().get(AUTHORIZATION);
    let token = header.and_then(|value| Token::from_header(value.as_bytes()));
    let Some(&holder) = token.and_then(|token| shared.holders.get(&token.digest())) else {
        let reason = "the token is missing, or is not one of this session's";
        return Err(Refusal::new(StatusCode::UNAUTHORIZED, reason));
    };
    let receipt = request.headers().get(receipt::HEADER).map(|value| {
        Token::from_hex(value.as_bytes())
            .ok_or_else(|| Refusal::malformed("the receipt is not 64 hexadecimal digits"))
    });
    let caller = Caller {
        holder,
        receipt_sha256: receipt.transpose()?.as_ref().map(Token::digest),
    };
    request.extensions_mut().insert(caller);
    // Someone else with the invite neither stands in for its holder nor takes its connections.
    if caller.claim(&shared.view.borrow()) == Claim::Denied {
        return Ok(next.run(request).await);
    }
    match holder {
        Holder::Player(player) => {
            let is_leaving = request.headers().contains_key(LEAVING_HEADER);
            shared.attendance.signs(player).is_leaving = is_leaving;
            pass.begin_request(index(player));
            shared.attendance.hear(player);
        }
        Holder::Contributor(_) => pass.begin_visit(),
    }
    let response = next.run(request).await;
    pass.end_request(body::transfer_time(response.size_hint().lower() as usize));
    Ok(response)
}
