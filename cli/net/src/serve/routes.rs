//! The provider's HTTP interface. Handlers check who is asking, the turn and the size, and pass
//! whatever could change the session to the thread that runs the rounds.

use std::collections::HashMap;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use axum::Extension;
use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::{Path, Request, State};
use axum::http::header::{AUTHORIZATION, CONNECTION, CONTENT_TYPE, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post, put};
use paillier_shuffle::{PlayerId, Session};
use tokio::sync::{Mutex, OwnedMutexGuard, oneshot, watch};

use super::gate::{Gate, Pass};
use super::record::Record;
use super::view::{View, index};
use crate::body::{self, BodyError};
use crate::digest::Digest;
use crate::document::Document;
use crate::parameters::Parameters;
use crate::status::{LONGEST_HOLD, Stage, Turn};
use crate::token::Token;

/// Held requests end at about a hundred a second, however many players wait.
const HOLD_PER_PLAYER: Duration = Duration::from_millis(10);
const SHORTEST_HOLD: Duration = Duration::from_secs(1);

pub(super) enum Message {
    Submission(Bytes),
    Answer { attempt: u32, bytes: Bytes },
    Abort,
}

/// A message on its way to the rounds.
pub(super) struct Delivery {
    pub(super) from: PlayerId,
    pub(super) message: Message,
    pub(super) verdict: oneshot::Sender<Result<(), Refusal>>,
    /// Keeps a player from queueing a second message behind this one.
    _place_in_queue: OwnedMutexGuard<()>,
}

#[derive(Debug)]
pub(super) struct Refusal {
    code: StatusCode,
    pub(super) reason: String,
}

impl Refusal {
    pub(super) fn new(code: StatusCode, reason: impl ToString) -> Self {
        let reason = reason.to_string();
        Self { code, reason }
    }

    /// The message might have been right at another time. A fresh status says what is right now.
    pub(super) fn out_of_turn(reason: impl ToString) -> Self {
        Self::new(StatusCode::CONFLICT, reason)
    }

    pub(super) fn round_one_closed() -> Self {
        Self::out_of_turn("round 1 is closed")
    }

    pub(super) fn not_under_way(attempt: u32) -> Self {
        Self::out_of_turn(format_args!("attempt {attempt} is not under way"))
    }
}

impl From<BodyError> for Refusal {
    fn from(error: BodyError) -> Self {
        let code = match error {
            BodyError::NoLength => StatusCode::LENGTH_REQUIRED,
            BodyError::TooLong { .. } => StatusCode::PAYLOAD_TOO_LARGE,
            BodyError::Stalled | BodyError::Cut => StatusCode::REQUEST_TIMEOUT,
        };
        Self::new(code, error)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        // The request's body may be unread, so the connection cannot carry another request.
        let mut response = (self.code, [(CONNECTION, "close")], self.reason).into_response();
        if self.code == StatusCode::UNAUTHORIZED {
            let scheme = HeaderValue::from_static("Bearer");
            response.headers_mut().insert(WWW_AUTHENTICATE, scheme);
        }
        response
    }
}

struct Shared {
    parameters: Parameters,
    session: Session,
    players: HashMap<Digest, PlayerId>,
    places_in_queue: Vec<Arc<Mutex<()>>>,
    view: watch::Receiver<View>,
    rounds: mpsc::Sender<Delivery>,
    gate: Arc<Gate>,
    timeout: Duration,
}

type Provider = State<Arc<Shared>>;
type Sender = Extension<PlayerId>;

pub(super) fn router(
    record: &Record,
    session: Session,
    view: watch::Receiver<View>,
    rounds: mpsc::Sender<Delivery>,
    gate: Arc<Gate>,
    timeout: Duration,
) -> Router {
    let tokens = record.token_sha256.iter().copied();
    let shared = Arc::new(Shared {
        parameters: record.parameters.clone(),
        players: tokens.zip(session.player_ids()).collect(),
        places_in_queue: session.player_ids().map(|_| Arc::default()).collect(),
        session,
        view,
        rounds,
        gate,
        timeout,
    });
    Router::new()
        .route("/v1/parameters", get(parameters))
        .route("/v1/status", get(status))
        .route("/v1/status/{stage}/{attempt}", get(status_after))
        .route("/v1/submission", get(stored_submission).put(submit))
        .route("/v1/broadcast/{attempt}", get(broadcast))
        .route("/v1/answer/{attempt}", put(answer))
        .route("/v1/abort", post(abort))
        .route("/v1/goodbye", post(goodbye))
        .layer(middleware::from_fn_with_state(shared.clone(), authenticate))
        .with_state(shared)
}

async fn authenticate(
    State(shared): Provider,
    Extension(pass): Extension<Arc<Pass>>,
    mut request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    let header = request.headers().get(AUTHORIZATION);
    let token = header.and_then(|value| Token::from_header(value.as_bytes()));
    let Some(&player) = token.and_then(|token| shared.players.get(&token.digest())) else {
        let reason = "the token is missing, or is not one of this session's";
        return Err(Refusal::new(StatusCode::UNAUTHORIZED, reason));
    };
    if !pass.identify(index(player)) {
        let reason = "this connection is another player's";
        return Err(Refusal::new(StatusCode::FORBIDDEN, reason));
    }
    request.extensions_mut().insert(player);
    Ok(next.run(request).await)
}

async fn parameters(State(shared): Provider) -> Response {
    json(&shared.parameters)
}

async fn status(State(shared): Provider, Extension(player): Sender) -> Response {
    let status = shared.view.borrow().status(player, shared.timeout);
    json(&status)
}

/// The status, once the session has left that stage of that attempt or a while has passed.
async fn status_after(
    provider: Provider,
    sender: Sender,
    Path((stage, attempt)): Path<(Stage, u32)>,
) -> Response {
    let hold = HOLD_PER_PLAYER * provider.players.len() as u32;
    let mut view = provider.view.clone();
    let moved_on =
        view.wait_for(|now| (now.progress.stage, now.progress.attempt) != (stage, attempt));
    drop(tokio::time::timeout(hold.clamp(SHORTEST_HOLD, LONGEST_HOLD), moved_on).await);
    status(provider, sender).await
}

async fn stored_submission(
    State(shared): Provider,
    Extension(player): Sender,
) -> Result<Bytes, Refusal> {
    let stored = shared.view.borrow().seat(player).submission.clone();
    stored.ok_or_else(|| {
        let reason = format_args!("no round-1 message of {player} is kept");
        Refusal::new(StatusCode::NOT_FOUND, reason)
    })
}

async fn submit(
    State(shared): Provider,
    Extension(player): Sender,
    body: Body,
) -> Result<StatusCode, Refusal> {
    let limit = {
        let view = shared.view.borrow();
        let fresh = shared.session.submission_len(view.room());
        match &view.seat(player).submission {
            Some(stored) => stored.len().max(fresh),
            None if view.progress.stage == Stage::Collecting => fresh,
            None => return Err(Refusal::round_one_closed()),
        }
    };
    let bytes = shared.read(body, limit).await?;
    shared.deliver(player, Message::Submission(bytes)).await
}

async fn broadcast(
    State(shared): Provider,
    Extension(player): Sender,
    Path(attempt): Path<u32>,
) -> Result<Bytes, Refusal> {
    let view = shared.view.borrow();
    check_turn(&view, player, attempt)?;
    Ok(view.broadcast.clone())
}

async fn answer(
    State(shared): Provider,
    Extension(player): Sender,
    Path(attempt): Path<u32>,
    body: Body,
) -> Result<StatusCode, Refusal> {
    let limit = {
        let view = shared.view.borrow();
        check_turn(&view, player, attempt)?;
        view.seat(player).answer_len
    };
    let bytes = shared.read(body, limit).await?;
    let message = Message::Answer { attempt, bytes };
    shared.deliver(player, message).await
}

async fn abort(State(shared): Provider, Extension(player): Sender) -> Result<StatusCode, Refusal> {
    shared.deliver(player, Message::Abort).await
}

async fn goodbye(
    State(shared): Provider,
    Extension(player): Sender,
) -> Result<StatusCode, Refusal> {
    if !shared.view.borrow().progress.stage.is_last() {
        return Err(Refusal::out_of_turn("the session is not over"));
    }
    shared.gate.note_goodbye(index(player));
    Ok(StatusCode::NO_CONTENT)
}

/// A player outside an attempt must not get its broadcast: missing its ticket, it would abort.
fn check_turn(view: &View, player: PlayerId, attempt: u32) -> Result<(), Refusal> {
    if (view.progress.stage, view.progress.attempt) != (Stage::Answering, attempt) {
        return Err(Refusal::not_under_way(attempt));
    }
    if view.seat(player).turn == Turn::None {
        let reason = format_args!("{player} has no part in attempt {attempt}");
        return Err(Refusal::out_of_turn(reason));
    }
    Ok(())
}

impl Shared {
    async fn read(&self, body: Body, limit: usize) -> Result<Bytes, Refusal> {
        let bytes = body::read(body, limit, self.timeout, |_| {}).await?;
        Ok(bytes.into_boxed_slice().into())
    }

    async fn deliver(&self, from: PlayerId, message: Message) -> Result<StatusCode, Refusal> {
        let stopping = || Refusal::new(StatusCode::SERVICE_UNAVAILABLE, "the provider is stopping");
        let (verdict, awaited) = oneshot::channel();
        let delivery = Delivery {
            from,
            message,
            verdict,
            _place_in_queue: self.places_in_queue[index(from)].clone().lock_owned().await,
        };
        self.rounds.send(delivery).map_err(|_| stopping())?;
        awaited.await.map_err(|_| stopping())??;
        Ok(StatusCode::NO_CONTENT)
    }
}

fn json(document: &impl Document) -> Response {
    let content_type = [(CONTENT_TYPE, "application/json")];
    (content_type, document.to_json().to_vec()).into_response()
}
