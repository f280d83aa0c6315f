//! The provider's HTTP interface. Handlers check who is asking, the turn and the size, and pass
//! whatever could change the session to the thread that runs the rounds.

mod caller;

use std::collections::HashMap;
use std::ops::Bound;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::{Path, State};
use axum::http::header::{CONNECTION, CONTENT_TYPE};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post, put};
use axum::{Extension, Router, middleware};
use headers::{ContentRange, HeaderMapExt, Range};
use paillier_shuffle::{PlayerId, Session};
use tokio::sync::{Mutex, OwnedMutexGuard, oneshot, watch};

use self::caller::{Caller, authenticate};
use super::attendance::Attendance;
use super::gate::Gate;
use super::inbox::{Delivery, Message};
use super::record::Record;
use super::refusal::Refusal;
use super::submission::Submission;
use super::view::{View, index};
use crate::body;
use crate::contribution::Contribution;
use crate::digest::Digest;
use crate::document::Document;
use crate::holder::Holder;
use crate::status::{Claim, LONGEST_HOLD, Stage, Turn};

/// Held requests end at about a hundred a second, however many players wait.
const HOLD_PER_PLAYER: Duration = Duration::from_millis(10);
const SHORTEST_HOLD: Duration = Duration::from_secs(1);

/// What the network threads share with the thread that runs the rounds.
pub(super) struct Shared {
    pub(super) view: watch::Sender<View>,
    pub(super) gate: Arc<Gate>,
    pub(super) attendance: Attendance,
    pub(super) timeout: Duration,
    session: Session,
    holders: HashMap<Digest, Holder>,
    places_in_queue: HashMap<Holder, Arc<Mutex<()>>>,
    rounds: mpsc::Sender<Delivery>,
}

type Provider = State<Arc<Shared>>;
type Sender = Extension<Caller>;

pub(super) fn router(shared: Arc<Shared>) -> Router {
    Router::new()
        .route("/v1/parameters", get(parameters))
        .route("/v1/status", get(status))
        .route("/v1/status/{stage}/{attempt}", get(status_after))
        .route("/v1/submission", get(stored_submission).put(submit))
        .route("/v1/broadcast/{attempt}", get(broadcast))
        .route("/v1/answer/{attempt}", put(answer))
        .route("/v1/result", get(result))
        .route("/v1/abort", post(abort))
        .route("/v1/goodbye", post(goodbye))
        .layer(middleware::from_fn_with_state(shared.clone(), authenticate))
        .with_state(shared)
}

async fn parameters(shared: Provider) -> Response {
    json(&shared.view.borrow().parameters)
}

async fn status(shared: Provider, caller: Sender) -> Response {
    let view = shared.view.borrow();
    json(&view.status(caller.holder, caller.claim(&view), shared.timeout))
}

/// The status, once the session has left that stage of that attempt or a while has passed.
async fn status_after(
    provider: Provider,
    sender: Sender,
    Path((stage, attempt)): Path<(Stage, u32)>,
) -> Response {
    let hold = HOLD_PER_PLAYER * provider.session.players() as u32;
    // A player is silent while it is held, and must not become a dropout for that.
    let hold = (hold.clamp(SHORTEST_HOLD, LONGEST_HOLD)).min(provider.timeout / 2);
    let mut view = provider.view.subscribe();
    let moved_on =
        view.wait_for(|now| (now.progress.stage, now.progress.attempt) != (stage, attempt));
    drop(tokio::time::timeout(hold, moved_on).await);
    status(provider, sender).await
}

async fn stored_submission(
    shared: Provider,
    caller: Sender,
    headers: HeaderMap,
) -> Result<Response, Refusal> {
    let view = shared.view.borrow();
    let player = caller.entitled(&view)?;
    let stored = view.seat(player).submission.as_ref().ok_or_else(|| {
        let reason = format_args!("no round-1 message of {player} is kept");
        Refusal::new(StatusCode::NOT_FOUND, reason)
    })?;
    Ok(download(stored, &headers))
}

async fn submit(shared: Provider, caller: Sender, body: Body) -> Result<StatusCode, Refusal> {
    let from = caller.holder;
    let receipt_sha256 = caller.receipt_sha256.ok_or_else(|| {
        let reason = "a submission needs a receipt; use a current release of `paillier join`";
        Refusal::new(StatusCode::FORBIDDEN, reason)
    })?;
    let room = {
        let view = shared.view.borrow();
        if caller.claim(&view) == Claim::Denied {
            return Err(Refusal::second_submission(from));
        } else if view.deposit(from).is_none() && view.progress.stage != Stage::Collecting {
            return Err(Refusal::round_one_closed());
        }
        view.room
    };
    let (limit, place) = match from {
        Holder::Player(_) => (shared.session.submission_len(room), None),
        // The gate does not count a contributor's connections, so its uploads take turns.
        Holder::Contributor(_) => (
            Contribution::encoded_len(&shared.session, room),
            Some(shared.queue(from).await),
        ),
    };
    let submission = Submission {
        message: shared.read(from, body, limit).await?,
        receipt_sha256: Some(receipt_sha256),
    };
    (shared.deliver(Message::Submission(from, submission), place)).await
}

async fn broadcast(
    shared: Provider,
    caller: Sender,
    Path(attempt): Path<u32>,
    headers: HeaderMap,
) -> Result<Response, Refusal> {
    let view = shared.view.borrow();
    let player = caller.entitled(&view)?;
    check_turn(&view, player, attempt)?;
    Ok(download(&view.broadcast, &headers))
}

async fn answer(
    shared: Provider,
    caller: Sender,
    Path(attempt): Path<u32>,
    body: Body,
) -> Result<StatusCode, Refusal> {
    let (player, limit) = {
        let view = shared.view.borrow();
        let player = caller.entitled(&view)?;
        check_turn(&view, player, attempt)?;
        (player, view.seat(player).answer_len)
    };
    let message = Message::Answer {
        from: player,
        attempt,
        bytes: shared.read(caller.holder, body, limit).await?,
    };
    shared.deliver(message, None).await
}

async fn result(shared: Provider, caller: Sender, headers: HeaderMap) -> Result<Response, Refusal> {
    let view = shared.view.borrow();
    let player = caller.entitled(&view)?;
    let result = view.result.as_ref();
    let result = result.ok_or(Refusal::new(
        StatusCode::NOT_FOUND,
        "no result is published",
    ))?;
    if !view.has_submitted(player) {
        let reason = "the result is for the players whose values are in it";
        return Err(Refusal::new(StatusCode::FORBIDDEN, reason));
    }
    Ok(download(result, &headers))
}

async fn abort(shared: Provider, caller: Sender) -> Result<StatusCode, Refusal> {
    let player = caller.entitled(&shared.view.borrow())?;
    shared.deliver(Message::Abort(player), None).await
}

async fn goodbye(shared: Provider, caller: Sender) -> Result<Response, Refusal> {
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
    pub(super) fn new(
        record: &Record,
        session: &Session,
        gate: Gate,
        timeout: Duration,
        rounds: mpsc::Sender<Delivery>,
    ) -> Self {
        let (tokens, agreed) = (record.token_sha256.iter().copied(), &record.parameters);
        Self {
            view: watch::Sender::new(View::of_record(record)),
            gate: Arc::new(gate),
            attendance: Attendance::new(agreed.players),
            timeout,
            session: session.clone(),
            holders: tokens.zip(agreed.holders()).collect(),
            places_in_queue: agreed.holders().map(|id| (id, Arc::default())).collect(),
            rounds,
        }
    }

    async fn read(&self, from: Holder, body: Body, limit: usize) -> Result<Bytes, Refusal> {
        let hear = |_| {
            if let Holder::Player(player) = from {
                self.attendance.hear(player);
            }
        };
        let mut bytes = Vec::new();
        body::append(body, &mut bytes, limit, self.timeout, hear).await?;
        Ok(bytes.into_boxed_slice().into())
    }

    async fn queue(&self, holder: Holder) -> OwnedMutexGuard<()> {
        self.places_in_queue[&holder].clone().lock_owned().await
    }

    /// `place` is the sender's in the queue, if that is already taken.
    async fn deliver(
        &self,
        message: Message,
        place: Option<OwnedMutexGuard<()>>,
    ) -> Result<StatusCode, Refusal> {
        let stopping = || Refusal::new(StatusCode::SERVICE_UNAVAILABLE, "the provider is stopping");
        let (verdict, awaited) = oneshot::channel();
        let delivery = Delivery {
            _place_in_queue: match place {
                Some(place) => place,
                None => self.queue(message.sender()).await,
            },
            message,
            verdict,
        };
        self.rounds.send(delivery).map_err(|_| stopping())?;
        awaited.await.map_err(|_| stopping())??;
        Ok(StatusCode::NO_CONTENT)
    }
}

/// The part of `message` that the request asks for. A server may ignore a range, and this one does
/// unless it is `FIRST-` or `FIRST-LAST`: a length of 0 rules out suffixes.
fn download(message: &Bytes, request: &HeaderMap) -> Response {
    let (range, length) = (request.typed_get::<Range>(), message.len() as u64);
    let asked = range.iter().flat_map(|range| range.satisfiable_ranges(0));
    let part = match asked.collect::<Vec<_>>()[..] {
        [(Bound::Included(first), Bound::Unbounded)] => first..length,
        [(Bound::Included(first), Bound::Included(last))] if first <= last => {
            first..last.saturating_add(1).min(length)
        }
        _ => return message.clone().into_response(),
    };
    let mut headers = HeaderMap::new();
    let Some(Ok(range)) = (!part.is_empty()).then(|| ContentRange::bytes(part.clone(), length))
    else {
        headers.typed_insert(ContentRange::unsatisfied_bytes(length));
        return (StatusCode::RANGE_NOT_SATISFIABLE, headers).into_response();
    };
    headers.typed_insert(range);
    let part = message.slice(part.start as usize..part.end as usize);
    (StatusCode::PARTIAL_CONTENT, headers, part).into_response()
}

fn json(document: &impl Document) -> Response {
    let content_type = [(CONTENT_TYPE, "application/json")];
    (content_type, document.to_json().to_vec()).into_response()
}
