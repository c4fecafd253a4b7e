//! Every attempt so far, as JSON, as CSV and as lines for the terminal.

use std::fmt;

use anyhow::Result;
use handrail_common::spreadsheet;
use handrail_core::{Assist, Chair, Profile};
use serde::Serialize;

use crate::course::Course;
use crate::measures::{BEST_SCORE, Figures, Record};
use crate::room::Width;
use crate::task::Task;

const VERSION: u32 = 1;
/// How the input of a simulated rider is described.
pub const SIMULATED_INPUT: &str = "a simulated rider (";
pub const CAUTION: &str = "This was driven in a simulator. The course is Handrail's own, and is not a validated test. \
    It does not show by itself whether someone can drive a real chair safely.";

/// Who drove, when, and with what.
#[derive(Clone, Serialize)]
pub struct Sitting {
    pub rider: Option<String>,
    /// In RFC 3339. A simulated rider has none, so that their results are the same every time.
    pub started: Option<String>,
    /// In words.
    pub input: String,
}

#[derive(Clone, Serialize)]
pub struct TaskEntry {
    pub task: Task,
    pub widths: Vec<Width>,
    /// Why this chair cannot do it.
    pub impossible: Option<String>,
}

/// The sums of the tasks that have a score both ways.
#[derive(Clone, Default, Serialize)]
pub struct Totals {
    pub tasks: u32,
    pub best_score: u32,
    pub unaided: Sums,
    pub aided: Sums,
}

#[derive(Clone, Default, Serialize)]
pub struct Sums {
    pub score: u32,
    pub finished: u32,
    pub contacts: usize,
}

#[derive(Clone, Serialize)]
pub struct Results {
    version: u32,
    caution: &'static str,
    #[serde(flatten)]
    pub sitting: Sitting,
    pub chair: Chair,
    pub profile: Profile,
    /// The mode of the aided attempts.
    pub assist: Assist,
    pub fov: f64,
    pub tasks: Vec<TaskEntry>,
    pub totals: Totals,
    /// In the order in which they were driven.
    pub attempts: Vec<Record>,
}

#[derive(Serialize)]
struct Row<'a> {
    #[serde(flatten)]
    sitting: &'a Sitting,
    assist: Assist,
    order: usize,
    counts: bool,
    #[serde(flatten)]
    figures: &'a Figures,
}

impl Results {
    pub fn new(course: &Course, sitting: Sitting) -> Self {
        let possible = course.rooms.iter().map(|room| TaskEntry {
            task: room.task,
            widths: room.layout.widths.clone(),
            impossible: None,
        });
        let impossible = course.impossible.iter().map(|(task, cause)| TaskEntry {
            task: *task,
            widths: Vec::new(),
            impossible: Some(cause.clone()),
        });
        Self {
            version: VERSION,
            caution: CAUTION,
            sitting,
            chair: course.graph.chair.clone(),
            profile: course.graph.profile.clone(),
            assist: course.graph.assist,
            fov: course.fov,
            tasks: possible.chain(impossible).collect(),
            totals: Totals::default(),
            attempts: Vec::new(),
        }
    }

    pub fn add(&mut self, record: Record) {
        self.attempts.push(record);
        let mut totals = Totals::default();
        for entry in &self.tasks {
            let scored = |aided| {
                let (_, record) = self.counted(entry.task, aided)?;
                Some((record.figures.score?, record.figures.contacts))
            };
            let Some((unaided, aided)) = scored(false).zip(scored(true)) else { continue };
            for (sums, (score, contacts)) in
                [(&mut totals.unaided, unaided), (&mut totals.aided, aided)]
            {
                sums.score += score;
                sums.finished += u32::from(score > 0);
                sums.contacts += contacts;
            }
            (totals.tasks, totals.best_score) = (totals.tasks + 1, totals.best_score + BEST_SCORE);
        }
        self.totals = totals;
    }

    /// The attempt that stands for `task`, and its place in the order, from 1: the last that has a score, or else the last.
    pub fn counted(&self, task: Task, aided: bool) -> Option<(usize, &Record)> {
        (1..)
            .zip(&self.attempts)
            .filter(|(_, record)| record.figures.task == task && record.figures.aided == aided)
            .max_by_key(|(_, record)| record.figures.score.is_some())
    }

    /// Each attempt's place in the order, whether it stands for its task, and its figures.
    pub fn in_order(&self) -> impl Iterator<Item = (usize, bool, &Figures)> {
        (1..).zip(&self.attempts).map(|(order, Record { figures, .. })| {
            let counted = self.counted(figures.task, figures.aided);
            (order, counted.is_some_and(|(its, _)| its == order), figures)
        })
    }

    pub fn csv(&self) -> Result<Vec<u8>> {
        let rows = self.in_order().map(|(order, counts, figures)| Row {
            sitting: &self.sitting,
            assist: if figures.aided { self.assist } else { Assist::Off },
            order,
            counts: counts && figures.score.is_some(),
            figures,
        });
        let usual = "rider started input assist order counts task aided outcome score seconds contacts fastest_contact";
        let usual: Vec<_> = usual.split(' ').collect();
        spreadsheet::versioned(VERSION, &usual, &rows.collect::<Vec<_>>())
    }

    /// For each task its title, and its unaided and aided score.
    pub fn scores(&self) -> Vec<Vec<String>> {
        let row = |entry: &TaskEntry| {
            let score = |aided| {
                let score = self.counted(entry.task, aided).and_then(|(_, it)| it.figures.score);
                score.map_or("–".into(), |score| score.to_string())
            };
            vec![entry.task.title().into(), score(false), score(true)]
        };
        self.tasks.iter().map(row).collect()
    }
}

impl Figures {
    /// Such as "finished in 12.3 s with 1 contact".
    pub fn words(&self) -> String {
        let contacts = match self.contacts {
            0 => "no contact".into(),
            1 => "1 contact".into(),
            count => format!("{count} contacts"),
        };
        let link = if self.outcome == crate::measures::Outcome::Finished { "in" } else { "after" };
        format!("{} {link} {:.1} s with {contacts}", self.outcome.words(), self.seconds)
    }
}

impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "{:27}{:47}Aided ({})", "", "Unaided", self.assist)?;
        for entry in &self.tasks {
            let [unaided, aided] =
                [false, true].map(|aided| match self.counted(entry.task, aided) {
                    Some((_, Record { figures, .. })) => {
                        let score = figures.score.map_or("-".into(), |score| score.to_string());
                        format!("{score}  {}", figures.words())
                    }
                    None if entry.impossible.is_some() => "-  not possible".into(),
                    None => "-  not driven".into(),
                });
            writeln!(formatter, "{:27}{unaided:46} {aided}", entry.task.title())?;
        }
        let Totals { best_score, unaided, aided, .. } = &self.totals;
        let [unaided, aided] =
            [unaided, aided].map(|sums| format!("{} of {best_score}", sums.score));
        writeln!(formatter, "{:27}{unaided:47}{aided}\n\n{CAUTION}", "Tasks scored both ways")
    }
}
