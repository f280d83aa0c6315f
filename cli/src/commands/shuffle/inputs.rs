//! What is shuffled: a list of numbers, or a table.

use anyhow::{Context as _, Result, ensure};
use paillier_engine::Integer;
use paillier_files::form::Form;
use paillier_shuffle::MAX_VALUES;
use paillier_tables::table::lay_out;
use paillier_tables::values::{Answers, ValueFile};

use super::{Args, SAMPLE_PLAYERS, sample};
use crate::UsageError;

pub(super) enum Inputs {
    List(Box<ValueFile>),
    Table(Answers),
}

impl Inputs {
    pub(super) fn read(args: &Args) -> Result<Self> {
        let (values, group) = (&args.values, &args.group);
        let is_table = values.names_several_columns() || !group.fields.is_empty();
        ensure!(
            is_table || !group.linked,
            UsageError("--linked needs several --column flags, or --field".into())
        );
        let Some(file) = args.file.as_deref() else {
            ensure!(
                !(is_table || values.names_part_of_a_file()),
                UsageError(
                    "--column needs a FILE, as do --sheet and --field; give - to read standard input"
                        .into()
                )
            );
            let size = args.sample_size.map(|size| size as usize).or(args.players);
            return Ok(Self::List(
                sample::synthetic(size.unwrap_or(SAMPLE_PLAYERS))?.into(),
            ));
        };
        match is_table {
            true => (values.open_table(Some(file), &group.fields, MAX_VALUES)).map(Self::Table),
            false => Ok(Self::List(
                values.open(Some(file), MAX_VALUES as u64, None)?.into(),
            )),
        }
    }

    pub(super) fn name(&self) -> &str {
        match self {
            Self::List(list) => &list.name,
            Self::Table(answers) => &answers.name,
        }
    }

    /// How many things there are to share among players, and what one is called.
    pub(super) fn size(&self) -> (usize, &'static str) {
        match self {
            Self::List(list) => (list.count as usize, "value"),
            Self::Table(answers) => (answers.table.rows(), "row"),
        }
    }

    pub(super) fn decimals(&self) -> u32 {
        match self {
            Self::List(list) => list.scale.decimals,
            Self::Table(_) => 0,
        }
    }

    /// With the form of a table.
    pub(super) fn plaintexts(
        &mut self,
        linked: bool,
        bits: u32,
    ) -> Result<(Vec<Integer>, Option<Form>)> {
        match self {
            Self::List(list) => {
                let mantissas = list.mantissas(list.scale, bits);
                let mantissas =
                    mantissas.context("a value is too large for the shuffle to hide it")?;
                Ok((mantissas, None))
            }
            Self::Table(answers) => {
                let form = lay_out(&answers.questions(), linked, bits)?;
                ensure!(
                    answers.table.rows() * form.plaintexts_per_row() <= MAX_VALUES,
                    "{} has more than the limit of {MAX_VALUES} cells",
                    answers.name
                );
                Ok((answers.plaintexts(&form)?, Some(form)))
            }
        }
    }
}
