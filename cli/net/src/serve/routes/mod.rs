//! The provider's HTTP interface. Handlers check who is asking, the turn and the size, and pass
//! whatever could change the session to the thread that runs the rounds.

use std::collections::HashMap;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use axum::Extension;
use axum::Router;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Path, Request, State};
use axum::http::header::{AUTHORIZATION, CONNECTION, CONTENT_RANGE, CONTENT_TYPE, RANGE};
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post, put};
use paillier_shuffle::{PlayerId, Session};
use tokio::sync::{Mutex, OwnedMutexGuard, oneshot, watch};

use super::attendance::Attendance;
use super::gate::{Gate, Pass};
use super::record::Record;
use super::refusal::Refusal;
use super::submission::Submission;
use super::view::{View, index};
use crate::digest::Digest;
use crate::document::Document;
use crate::parameters::Parameters;
use crate::status::{Claim, LONGEST_HOLD, Stage, Turn};
use crate::token::Token;
use crate::{body, range, receipt};

/// Held requests end at about a hundred a second, however many players wait.
const HOLD_PER_PLAYER: Duration = Duration::from_millis(10);
const SHORTEST_HOLD: Duration = Duration::from_secs(1);

pub(super) enum Message {
    Submission(Submission),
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

struct Shared {
    parameters: Parameters,
    session: Session,
    players: HashMap<Digest, PlayerId>,
    places_in_queue: Vec<Arc<Mutex<()>>>,
    view: watch::Receiver<View>,
    rounds: mpsc::Sender<Delivery>,
    gate: Arc<Gate>,
    attendance: Arc<Attendance>,
    timeout: Duration,
}

/// Who is asking: the player whose token it shows, and the digest of the receipt that it shows.
#[derive(Clone, Copy)]
struct Caller {
    player: PlayerId,
    receipt_sha256: Option<Digest>,
}

impl Caller {
    fn claim(self, view: &View) -> Claim {
        view.seat(self.player).claim(self.receipt_sha256)
    }

    /// The player, unless the caller has nothing but its used invite.
    fn entitled(self, view: &View) -> Result<PlayerId, Refusal> {
        let reason = "this invite has been used, and the request lacks the receipt of that use";
        match self.claim(view) {
            Claim::Denied => Err(Refusal::new(StatusCode::FORBIDDEN, reason)),
            Claim::Open | Claim::Proven => Ok(self.player),
        }
    }
}

type Provider = State<Arc<Shared>>;
type Sender = Extension<Caller>;

pub(super) fn router(
    record: &Record,
    session: Session,
    view: watch::Receiver<View>,
    rounds: mpsc::Sender<Delivery>,
    gate: Arc<Gate>,
    attendance: Arc<Attendance>,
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
        attendance,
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
    let receipt = request.headers().get(receipt::HEADER).map(|value| {
        let reason = "the receipt is not 64 hexadecimal digits";
        Token::from_hex(value.as_bytes()).ok_or(Refusal::new(StatusCode::BAD_REQUEST, reason))
    });
    let caller = Caller {
        player,
        receipt_sha256: receipt.transpose()?.as_ref().map(Token::digest),
    };
    request.extensions_mut().insert(caller);
    // Someone else with the invite neither stands in for the player nor takes its connections.
    if caller.claim(&shared.view.borrow()) == Claim::Denied {
        return Ok(next.run(request).await);
    }
    pass.begin_request(index(player));
    shared.attendance.hear(player);
    let response = next.run(request).await;
    pass.end_request(body::transfer_time(response.size_hint().lower() as usize));
    Ok(response)
}

async fn parameters(State(shared): Provider) -> Response {
    json(&shared.parameters)
}

async fn status(State(shared): Provider, Extension(caller): Sender) -> Response {
    let view = shared.view.borrow();
    json(&view.status(caller.player, caller.claim(&view), shared.timeout))
}

/// The status, once the session has left that stage of that attempt or a while has passed.
async fn status_after(
    provider: Provider,
    sender: Sender,
    Path((stage, attempt)): Path<(Stage, u32)>,
) -> Response {
    let hold = HOLD_PER_PLAYER * provider.players.len() as u32;
    // A player is silent while it is held, and must not become a dropout for that.
    let hold = (hold.clamp(SHORTEST_HOLD, LONGEST_HOLD)).min(provider.timeout / 2);
    let mut view = provider.view.clone();
    let moved_on =
        view.wait_for(|now| (now.progress.stage, now.progress.attempt) != (stage, attempt));
    drop(tokio::time::timeout(hold, moved_on).await);
    status(provider, sender).await
}

async fn stored_submission(
    State(shared): Provider,
    Extension(caller): Sender,
    headers: HeaderMap,
) -> Result<Response, Refusal> {
    let view = shared.view.borrow();
    let player = caller.entitled(&view)?;
    let stored = view.seat(player).submission.as_ref().ok_or_else(|| {
        let reason = format_args!("no round-1 message of {player} is kept");
        Refusal::new(StatusCode::NOT_FOUND, reason)
    })?;
    Ok(shared.download(player, stored, &headers))
}

async fn submit(
    State(shared): Provider,
    Extension(caller): Sender,
    body: Body,
) -> Result<StatusCode, Refusal> {
    let (player, limit) = {
        let view = shared.view.borrow();
        let is_first = view.seat(caller.player).submission.is_none();
        if caller.claim(&view) == Claim::Denied {
            return Err(Refusal::second_submission(caller.player));
        } else if is_first && view.progress.stage != Stage::Collecting {
            return Err(Refusal::round_one_closed());
        }
        (caller.player, shared.session.submission_len(view.room))
    };
    let submission = Submission {
        message: shared.read(player, body, limit).await?,
        receipt_sha256: caller.receipt_sha256,
    };
    shared
        .deliver(player, Message::Submission(submission))
        .await
}

async fn broadcast(
    State(shared): Provider,
    Extension(caller): Sender,
    Path(attempt): Path<u32>,
    headers: HeaderMap,
) -> Result<Response, Refusal> {
    let view = shared.view.borrow();
    let player = caller.entitled(&view)?;
    check_turn(&view, player, attempt)?;
    Ok(shared.download(player, &view.broadcast, &headers))
}

async fn answer(
    State(shared): Provider,
    Extension(caller): Sender,
    Path(attempt): Path<u32>,
    body: Body,
) -> Result<StatusCode, Refusal> {
    let (player, limit) = {
        let view = shared.view.borrow();
        let player = caller.entitled(&view)?;
        check_turn(&view, player, attempt)?;
        (player, view.seat(player).answer_len)
    };
    let bytes = shared.read(player, body, limit).await?;
    let message = Message::Answer { attempt, bytes };
    shared.deliver(player, message).await
}

async fn abort(State(shared): Provider, Extension(caller): Sender) -> Result<StatusCode, Refusal> {
    let player = caller.entitled(&shared.view.borrow())?;
    shared.deliver(player, Message::Abort).await
}

async fn goodbye(State(shared): Provider, Extension(caller): Sender) -> Result<Response, Refusal> {
    let view = shared.view.borrow();
    let player = caller.entitled(&view)?;
    if !view.progress.stage.is_last() {
        return Err(Refusal::out_of_turn("the session is not over"));
    }
    shared.gate.note_goodbye(index(player));
    // The provider waits for this connection to close, and a reverse proxy would keep it.
    Ok((StatusCode::NO_CONTENT, [(CONNECTION, "close")]).into_response())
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
    async fn read(&self, from: PlayerId, body: Body, limit: usize) -> Result<Bytes, Refusal> {
        let (mut bytes, hear) = (Vec::new(), |_| self.attendance.hear(from));
        body::append(body, &mut bytes, limit, self.timeout, hear).await?;
        Ok(bytes.into_boxed_slice().into())
    }

    /// A client that asks for a range stays in touch while it downloads. Any other is silent.
    fn download(&self, to: PlayerId, message: &Bytes, request: &HeaderMap) -> Response {
        let asked = request.get(RANGE).and_then(|value| value.to_str().ok());
        let Some(part) = asked.and_then(|asked| range::requested(asked, message.len())) else {
            let time = body::transfer_time(message.len()) + self.timeout;
            self.attendance.excuse(to, time);
            return message.clone().into_response();
        };
        let code = match part.is_empty() {
            true => StatusCode::RANGE_NOT_SATISFIABLE,
            false => StatusCode::PARTIAL_CONTENT,
        };
        let described = [(CONTENT_RANGE, range::describe(&part, message.len()))];
        (code, described, message.slice(part)).into_response()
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
