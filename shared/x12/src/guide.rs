//! A partner's implementation guide: rules on top of the standard.
//!
//! In a rule, `ENR04` is an element of the segment at hand and `ISA08` one of the envelope.
//! `SES_FOS.FOS03` is an element of the latest segment at the path `SES/FOS`, and `count.SES_FOS`
//! counts those segments; both start afresh with the loop around them. A `[select.NAME]` gives the
//! same two names to the segments that meet a condition.

use std::collections::BTreeMap;

use edrelay_proto::v1::{Finding, FormatRule, Location, Severity};
use edrelay_rules::{Classes, Condition, FindingExt, MOST_ERRORS, Name, Rule, RuleSpec, Run, Scope, Source, SpecError};
use serde::Deserialize;
use toml::Spanned;

use crate::{Placed, Release, Schema, Segment, SetSpec};

/// A compiled guide.
#[derive(Debug)]
pub struct Guide {
    /// The name that `--profile` takes.
    pub profile: String,
    /// The set that it narrows, as ST01.
    pub set: String,
    /// The receiver id that chooses it.
    pub receiver: String,
    authority: String,
    selections: usize,
    /// For each release, what to do at each node of the schema.
    nodes: [Vec<NodeRules>; 2],
}

#[derive(Debug, Default)]
struct NodeRules {
    selects: Vec<(usize, Condition)>,
    here: Vec<Pointed>,
    at_end: Vec<Pointed>,
}

/// A rule with what its findings point at.
#[derive(Debug)]
struct Pointed {
    rule: Rule,
    field: String,
    slot: Option<u32>,
}

#[derive(Deserialize)]
struct File {
    profile: String,
    set: Spanned<String>,
    receiver: String,
    authority: String,
    #[serde(default)]
    select: BTreeMap<String, SelectSpec>,
    rule: Vec<RuleSpec>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SelectSpec {
    on: String,
    when: Spanned<String>,
}

// A slot is a source, then eight bits of element position. Sources past `NODES` are the schema's
// nodes, then the selections, then one that is never seen.
const THIS: u32 = 0;
const ISA: u32 = 1;
const GS: u32 = 2;
const NODES: u32 = 3;

impl Guide {
    /// Compiles a guide's spec file.
    pub fn compile(source: Source, sets: &[SetSpec]) -> Result<Self, SpecError> {
        let mut file: File = source.parse()?;
        file.rule = file.rule.iter().flat_map(RuleSpec::expand).collect();
        let spec = sets.iter().find(|spec| spec.set == *file.set.get_ref());
        let spec = spec.ok_or_else(|| source.error(file.set.span(), "this set has no spec file"))?;
        let classes = Classes::compile(source, &BTreeMap::new(), &mut |_| None)?;
        let schemas = || Release::ALL.into_iter().filter_map(|release| spec.schema(release));
        let known = |path: &str| schemas().any(|schema| schema.nodes.iter().any(|node| node.path == path));
        if let Some(rule) = file.rule.iter().find(|rule| !rule.on.iter().all(|path| known(path))) {
            return Err(source.error(rule.id.span(), "`on` names a path that the set does not have"));
        }
        let mut nodes = [Vec::new(), Vec::new()];
        for schema in schemas() {
            for node in &schema.nodes {
                let mut rules = NodeRules::default();
                let resolve = &mut |name: &str| resolve(name, &node.def.id, schema, &file.select, known);
                for (index, select) in file.select.values().enumerate().filter(|(_, select)| select.on == node.path) {
                    let when = Condition::compile(select.when.get_ref(), resolve);
                    rules.selects.push((index, when.map_err(|cause| source.error(select.when.span(), cause))?));
                }
                for spec in file.rule.iter().filter(|spec| spec.on.contains(&node.path)) {
                    let slot = if let Some(Name::Text(slot)) = resolve(&spec.field) { Some(slot) } else { None };
                    let rule = Rule::compile(source, spec, &classes, resolve)?;
                    let field = spec.field.rsplit('.').next().unwrap_or_default().into();
                    if spec.at_end { &mut rules.at_end } else { &mut rules.here }.push(Pointed { rule, field, slot });
                }
                nodes[schema.release as usize].push(rules);
            }
        }
        let File { profile, set, receiver, authority, select, .. } = file;
        Ok(Self { profile, set: set.into_inner(), receiver, authority, selections: select.len(), nodes })
    }

    /// Every rule, once for each place where it runs in the latest release.
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        let nodes = self.nodes.iter().rfind(|nodes| !nodes.is_empty()).into_iter().flatten();
        nodes.flat_map(|node| node.here.iter().chain(&node.at_end)).map(|pointed| &pointed.rule)
    }

    /// The rules, for `edrelay formats`.
    pub fn describe(&self) -> Vec<FormatRule> {
        self.rules().map(Rule::describe).collect()
    }

    pub(crate) fn applies(&self, placed: &Placed, set: &str, run: &Run) -> bool {
        let addressed = || [placed.isa(8), placed.gs(3)].contains(&self.receiver.as_str());
        self.set == set && if run.profile.is_empty() { addressed() } else { run.profile == self.profile }
    }

    /// Adds the guide's findings. A value that has already failed the standard gets no second one.
    pub(crate) fn check(&self, placed: &Placed, run: &Run, findings: &mut Vec<Finding>) {
        let (nodes, rules) = (&placed.schema.nodes, &self.nodes[placed.schema.release as usize]);
        let mut walk = Walk {
            placed,
            this: 0,
            segment: placed.set.segments().next(),
            seen: vec![Seen::default(); nodes.len() + self.selections + 1],
        };
        let standard = findings.len();
        let mut apply = |rules: &[Pointed], walk: &Walk| {
            for pointed in rules {
                let Some(severity) = pointed.rule.broken(walk, run) else { continue };
                let finding = walk.point(pointed, pointed.rule.finding(severity).by(&self.authority), run);
                let repeats = |earlier: &Finding| {
                    earlier.severity() == Severity::Error
                        && earlier.location == finding.location
                        && earlier.field == finding.field
                };
                if findings.len() < standard + MOST_ERRORS
                    || severity == Severity::Error && findings.len() < standard + 2 * MOST_ERRORS
                {
                    findings.extend((!findings[..standard].iter().any(repeats)).then_some(finding));
                }
            }
        };
        // The loops that are open, as (node, segment); the set itself is the outermost.
        let mut open: Vec<(usize, usize)> = Vec::new();
        for index in 0..=placed.set.len() {
            let at = placed.node_index(index);
            if at.is_none() && index < placed.set.len() {
                continue;
            }
            let ends = |node: usize| at.is_none_or(|at| node > 0 && (at <= node || at >= nodes[node].end));
            while let Some((node, segment)) = open.pop_if(|(node, _)| ends(*node)) {
                walk.go(segment);
                apply(&rules[node].at_end, &walk);
            }
            let Some(at) = at else { break };
            walk.go(index);
            walk.seen[at + 1..nodes[at].end].fill(Seen::default());
            walk.seen[at].add(index);
            for (selection, when) in &rules[at].selects {
                if when.holds(&walk, run) {
                    walk.seen[nodes.len() + selection].add(index);
                }
            }
            apply(&rules[at].here, &walk);
            if nodes[at].opens || index == 0 {
                open.push((at, index));
            }
        }
    }
}

fn resolve(
    name: &str,
    this: &str,
    schema: &Schema,
    selections: &BTreeMap<String, SelectSpec>,
    known: impl Fn(&str) -> bool,
) -> Option<Name> {
    // A source, and the id of its segments. A path that only another release has is never seen.
    let source = |name: &str| {
        let (path, index) = match selections.iter().enumerate().find(|(_, (known, _))| *known == name) {
            Some((index, (_, select))) => (select.on.clone(), Some(schema.nodes.len() + index)),
            None => (name.replace('_', "/"), schema.nodes.iter().position(|node| node.path == name.replace('_', "/"))),
        };
        let index = index.unwrap_or(schema.nodes.len() + selections.len());
        known(&path).then(|| (NODES + index as u32, path.rsplit('/').next().unwrap_or_default().to_owned()))
    };
    let element = |source: u32, id: &str, name: &str| {
        let position: u8 = name.strip_prefix(id).filter(|digits| digits.len() == 2)?.parse().ok()?;
        Some(Name::Text(source << 8 | u32::from(position)))
    };
    match name.split_once('.') {
        Some(("count", name)) => Some(Name::Count(source(name)?.0)),
        Some((owner, name)) => source(owner).and_then(|(source, id)| element(source, &id, name)),
        None => element(THIS, this, name).or_else(|| element(ISA, "ISA", name)).or_else(|| element(GS, "GS", name)),
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Seen {
    count: u32,
    latest: u32,
}

impl Seen {
    fn add(&mut self, index: usize) {
        *self = Self { count: self.count + 1, latest: index as u32 };
    }
}

struct Walk<'a> {
    placed: &'a Placed<'a>,
    this: usize,
    /// The segment at `this`, which nearly every rule reads.
    segment: Option<Segment<'a>>,
    seen: Vec<Seen>,
}

impl Walk<'_> {
    fn go(&mut self, index: usize) {
        (self.this, self.segment) = (index, Some(self.placed.set.segment(index)));
    }

    #[inline]
    fn segment(&self, source: u32) -> Option<usize> {
        if source == THIS {
            return Some(self.this);
        }
        let seen = self.seen[source.checked_sub(NODES)? as usize];
        (seen.count > 0).then_some(seen.latest as usize)
    }

    fn point(&self, pointed: &Pointed, finding: Finding, run: &Run) -> Finding {
        let (source, position) = pointed.slot.map_or((THIS, 0), |slot| (slot >> 8, slot & 0xFF));
        if source == ISA || source == GS {
            let record_type = if source == ISA { "ISA" } else { "GS" }.into();
            let at = Location { record_type, element: position, ..self.placed.doc.location() };
            return finding.at(at).field(&pointed.field).value(self.text(source << 8 | position));
        }
        let (index, position) = self.segment(source).map_or((self.this, 0), |index| (index, position as usize));
        let finding = self.placed.point(finding, index, position, run.show_ssn);
        if pointed.field.is_empty() { finding } else { finding.field(&pointed.field) }
    }
}

impl Scope for Walk<'_> {
    #[inline(always)]
    fn text(&self, slot: u32) -> &str {
        let position = slot as usize & 0xFF;
        match slot >> 8 {
            THIS => self.segment.map_or("", |segment| segment.get(position)),
            ISA => self.placed.isa(position),
            GS => self.placed.gs(position),
            source => self.segment(source).map_or("", |index| self.placed.set.segment(index).get(position)),
        }
    }

    fn count(&self, slot: u32) -> i64 {
        self.seen[(slot - NODES) as usize].count.into()
    }
}
