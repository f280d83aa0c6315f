//! Errors, grouped by whose fault they are. None holds a secret.

use std::fmt;

use crate::{MAX_PLAYERS, MessageKind, PlayerId};

/// The result of a step of the protocol.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a step failed.
///
/// ```
#[doc = crate::doc_setup::session!()]
/// let mut collecting = Provider::new(&session, &provider_key)?.open();
/// match collecting.accept(PlayerId(2), b"not a message") {
///     Err(Error::Message { from, .. }) => assert_eq!(from, PlayerId(2)),
///     other => panic!("expected a refusal, found {other:?}"),
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A player's message was refused. The session can go on.
    #[error("the message from {from} was refused: {fault}")]
    Message {
        /// The player on whose channel it came.
        from: PlayerId,
        /// What is wrong with it.
        fault: Fault,
    },
    /// The provider's broadcast was refused before any secret was used on it.
    #[error("the provider's broadcast was refused: {0}")]
    Broadcast(Fault),
    /// A player found the tickets unusable. The session must end; this is not a dropout.
    #[error("the shuffle was aborted: {0}")]
    Abort(Abort),
    /// There are too few players to hide a value among.
    #[error("the shuffle needs at least {needed} players, but has {found}")]
    TooFewPlayers {
        /// How many there are.
        found: usize,
        /// How many there must be.
        needed: usize,
    },
    /// There are more than [`MAX_PLAYERS`].
    #[error("{0} players are more than the limit of {MAX_PLAYERS}")]
    TooManyPlayers(usize),
    /// The session has no room for these values.
    #[error("{found} values are more than the {room} that the session has room for")]
    TooManyValues {
        /// How many were given.
        found: usize,
        /// How many would fit.
        room: usize,
    },
    /// A player must submit at least one value.
    #[error("a player must submit at least one value")]
    NoValues,
    /// The provider's blinding would not hide this value from the players.
    #[error("value {} is too large for the shuffle to hide it: its magnitude must be below 2^{bits}", index + 1)]
    ValueTooLarge {
        /// Its index among the values submitted, from 0.
        index: usize,
        /// The session's [`value_bits`](crate::Session::value_bits).
        bits: u32,
    },
    /// One of the provider's own inputs is not under the players' key.
    #[error("input {} is encrypted under another key than the players'", index + 1)]
    InputOfOtherKey {
        /// Its index among the inputs, from 0.
        index: usize,
    },
    /// The secret key is not the one that the session names for this party.
    #[error("the secret key does not belong to the public key that the session names")]
    WrongKey,
    /// The session would let every party decrypt everything.
    #[error("the players and the provider must have different keys")]
    SameKeys,
    /// The session has no player with this number.
    #[error("the session has no {0}")]
    UnknownPlayer(PlayerId),
    /// An attempt was to include a player whose ticket the provider does not hold.
    #[error("{0} has submitted nothing, and cannot answer")]
    NotSubmitted(PlayerId),
    /// An attempt was to be made without any player.
    #[error("no player is left to answer")]
    NobodyLeft,
    /// The output needs every answer.
    #[error("{missing} of the answers have not come, among them that of {first}")]
    AnswersMissing {
        /// How many players have not answered.
        missing: usize,
        /// The lowest of them.
        first: PlayerId,
    },
    /// Most players of an attempt agree on its checked answers, and these do not. Either they
    /// cheated or the majority did. Abandon the attempt, and make the next without them.
    #[error("most answers agree, but not {}", those_of(.0))]
    Dissent(Vec<PlayerId>),
    /// The checked answers disagree, and no majority shows who cheated.
    #[error("the answers disagree, and no majority shows whose are right")]
    NoMajority,
    /// Checked answers were asked for in the paper's variant.
    #[error("checked answers need the keyed variant")]
    CheckedNeedsKeyed,
    /// The text names no [`Variant`](crate::Variant).
    #[error("the variant must be `paper` or `keyed`")]
    UnknownVariant,
    /// A parameter of the session is outside its range.
    #[error("{name} must be from {min} to {max}, but is {found}")]
    Parameter {
        /// What the parameter is.
        name: &'static str,
        /// The value given.
        found: usize,
        /// The least value allowed.
        min: usize,
        /// The greatest value allowed.
        max: usize,
    },
    /// The engine refused an operation.
    #[error(transparent)]
    Engine(#[from] paillier_engine::Error),
    /// The session has subgroup noise, which would not hide that this input's noise is of another kind.
    #[error("input {} has no subgroup noise, so this session could not hide it", index + 1)]
    InputOutsideSubgroup {
        /// Its index among the inputs, from 0.
        index: usize,
    },
}

fn those_of(players: &[PlayerId]) -> String {
    let names: Vec<_> = players.iter().map(PlayerId::to_string).collect();
    format!("that of {}", names.join(", nor that of "))
}

/// What is wrong with a message.
///
/// ```
#[doc = crate::doc_setup::broadcast!()]
/// let cut_short = Broadcast::decode(&session, &message[..100]);
/// assert_eq!(cut_short.unwrap_err(), Error::Broadcast(Fault::Truncated));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// It does not start as a message does.
    #[error("it is not a message of this protocol")]
    NotAMessage,
    /// It has another version than this session's messages.
    #[error("it has version {0}, which is not that of this session's messages")]
    Version(u8),
    /// It ends too early.
    #[error("it is truncated")]
    Truncated,
    /// It goes on after its last field.
    #[error("it is longer than it announces")]
    TrailingBytes,
    /// It belongs to another step.
    #[error("it is out of turn: {found} came where {expected} was due")]
    OutOfTurn {
        /// The kind that this step takes.
        expected: MessageKind,
        /// The kind that came.
        found: MessageKind,
    },
    /// Its session digest is not ours.
    #[error("it was made for another session, or with other keys or parameters")]
    OtherSession,
    /// It names another sender than the player whose channel it came on.
    #[error("it was made by {0}")]
    OtherSender(PlayerId),
    /// The session has no such player.
    #[error("the session has no such player")]
    NotInvited,
    /// A list's length is not one that the session allows.
    #[error("it holds {found} {what}, where the session allows from {min} to {max}")]
    Count {
        /// What the list holds.
        what: &'static str,
        /// Its announced length.
        found: usize,
        /// The least length allowed.
        min: usize,
        /// The greatest length allowed.
        max: usize,
    },
    /// Its values would leave no room for those of the other players.
    #[error("its {found} values are more than the {room} that the session has room for")]
    TooManyValues {
        /// How many it holds.
        found: usize,
        /// How many would fit.
        room: usize,
    },
    /// One of its numbers is not a ciphertext.
    #[error("the ciphertext at byte {offset} is invalid: {cause}")]
    Ciphertext {
        /// Where the number starts.
        offset: usize,
        /// The engine's reason.
        cause: paillier_engine::Error,
    },
    /// The same submission, or an answer to the same broadcast, was accepted before.
    #[error("it repeats a message that was already accepted")]
    Repeated,
    /// A different submission from this player was accepted before.
    #[error("the player has already made another submission")]
    Conflicting,
    /// With checked answers, another submission has the same ticket. Equal tickets would make the
    /// honest players of an attempt abort, and leave the others to check themselves.
    #[error("another player has the same ticket")]
    TicketTaken,
    /// It answers an earlier attempt, or a broadcast that was changed on its way.
    #[error("it answers another broadcast than the current one")]
    OtherBroadcast,
    /// The player's ticket is not in the current broadcast.
    #[error("the player has no part in this attempt")]
    NotInAttempt,
    /// An answer is for more or fewer slots than the player has.
    #[error("it answers for {found} slots, but the player has {expected}")]
    Slots {
        /// How many it answers for.
        found: usize,
        /// How many the player has.
        expected: usize,
    },
    /// A checked answer vouches for more or fewer players than its attempt has.
    #[error("it holds digests of {found} other answers, but the attempt has {expected}")]
    Vouches {
        /// How many digests it holds.
        found: usize,
        /// How many other players the attempt has.
        expected: usize,
    },
    /// A part of an answer shares a factor with its key's modulus.
    #[error("a part of its answer cannot be decrypted")]
    Undecryptable,
    /// A stored submission does not match its authentication tag.
    #[error("it was changed after the player made it")]
    Altered,
}

/// Why a player ends the session in step 2.5.
///
/// ```
#[doc = crate::doc_setup::round_1!()]
/// // This broadcast is for player 2 alone, and `submitted` is the state of player 1.
/// let message = closed.broadcast(&[PlayerId(2)], rng)?.message();
/// let opened = submitted.open_tickets(Broadcast::decode(&session, &message)?);
/// assert_eq!(opened.unwrap_err(), Error::Abort(Abort::TicketMissing));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Abort {
    /// Two players would answer for the same value.
    #[error("two tickets in the broadcast are equal")]
    EqualTickets,
    /// The player's own ticket is not in the list, or some entry of the list is not a ticket.
    #[error("this player's ticket is missing from the broadcast, or a ticket there is malformed")]
    TicketMissing,
}

/// A transition that did not take place, with the state that it would have consumed.
///
/// ```
#[doc = crate::doc_setup::session!()]
/// let collecting = Provider::new(&session, &provider_key)?.open();
/// let Refused { state, error, .. } = collecting.close().unwrap_err();
/// assert_eq!(error, Error::TooFewPlayers { found: 0, needed: 2 });
/// // Round 1 goes on.
/// let collecting: Collecting = *state;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub struct Refused<S> {
    /// The state, still holding every input.
    pub state: Box<S>,
    /// The reason.
    pub error: Error,
}

impl<S> Refused<S> {
    pub(crate) fn new(state: S, error: Error) -> Self {
        Self {
            state: Box::new(state),
            error,
        }
    }
}

impl<S> fmt::Display for Refused<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl<S: fmt::Debug> std::error::Error for Refused<S> {}

impl<S> From<Refused<S>> for Error {
    fn from(refused: Refused<S>) -> Self {
        refused.error
    }
}
