//! From a test purpose's file to its steps. Whatever can be wrong without a packet is found here.

mod exchange;
mod implied;
mod unsolicited;

use std::cell::Cell;
use std::sync::Arc;

use mwi_sip::body::summary;

use super::file::{ActFile, StepFile, Steps, TallyFile, UseFile, Value};
use super::fragments::{Fragment, Fragments};
use super::matcher::{Context, Matchers};
use super::{
    Act, Global, Indication, Kind, Origin, Policy, Purpose, PurposeFile, Retransmissions, Scope, Selector, Span, Step,
    Tally, Variable,
};
use crate::profile::scalars::{Scalar, Shape, Text, Words};
use crate::profile::yaml::{FileError, Located, Place, Source};
use crate::profile::{ActionKind, Role, Template, unknown};
use crate::requirement::{Requirement, Requirements};

const FORMAT_VERSION: u32 = 1;
const MAX_STEPS: usize = 1000;
const MAX_FRAGMENT_DEPTH: usize = 8;

struct Compiler<'a> {
    fragments: &'a Fragments,
    requirements: &'a Requirements,
    namespaces: &'a [(String, String)],
    frame: Frame,
    steps: Vec<Step>,
    globals: Vec<Global>,
    dialogs: Vec<NamedDialog>,
    /// How many `should` blocks there have been, which numbers the next.
    blocks: usize,
    /// The file itself has named a requirement, as opposed to its fragments.
    has_named_requirement: Cell<bool>,
}

/// A dialog that an earlier step has named.
struct NamedDialog {
    name: String,
    /// False after a refused request, since the next request then opens the dialog.
    is_open: bool,
}

/// What the surrounding blocks and fragments give to a step.
#[derive(Clone)]
struct Frame {
    source: Arc<Source>,
    arguments: Vec<(String, Template)>,
    dialog: String,
    given: bool,
    advisory: Option<usize>,
    when: Vec<Selector>,
    /// For the checks that name none.
    requirement: Option<Arc<Requirement>>,
    depth: usize,
}

impl Frame {
    /// The frame for a precondition. That is not what the surrounding requirement is about, so it takes none.
    fn precondition(&self) -> Self {
        Self { given: true, requirement: None, ..self.clone() }
    }
}

pub(super) fn compile(
    source: Source,
    fragments: &Fragments,
    requirements: &Requirements,
) -> Result<Purpose, FileError> {
    let file: PurposeFile = source.parse()?;
    if let Some(version) = file.version.as_ref().filter(|version| version.0 != FORMAT_VERSION) {
        return Err(source.error(
            version.place,
            format!("this mwi-ttf reads version {FORMAT_VERSION}, not {}; upgrade it", version.0),
        ));
    }
    let Some(id) = file.id else {
        return Err(source.error(Place { line: 1, column: 1, length: 1 }, "the key `id` is missing; add it"));
    };
    super::check_id(&id).map_err(|cause| source.error(id.place, cause))?;
    if let Some(place) = file.parameters.map(|defaults| defaults.place).or(file.cases.map(|cases| cases.place)) {
        return Err(source.error(place, "only a file with `cases` in place of `id` takes these values"));
    }
    let namespaces: Vec<(String, String)> =
        file.namespaces.unwrap_or_default().0.into_iter().map(|(prefix, uri)| (prefix.value, uri)).collect();
    let frame = Frame {
        source: Arc::new(source),
        arguments: Vec::new(),
        dialog: "main".to_owned(),
        given: false,
        advisory: None,
        when: Vec::new(),
        requirement: None,
        depth: 0,
    };
    let mut compiler = Compiler {
        fragments,
        requirements,
        namespaces: &namespaces,
        frame,
        steps: Vec::new(),
        globals: Vec::new(),
        dialogs: Vec::new(),
        blocks: 0,
        has_named_requirement: Cell::new(false),
    };
    compiler.frame.requirement = compiler.requirement(&file.requirement)?;
    compiler.block(compiler.frame.precondition(), &file.preamble.unwrap_or_default())?;
    compiler.block(compiler.frame.clone(), &file.steps)?;
    if compiler.steps.iter().all(|step| step.given || step.aspects().is_empty()) {
        return Err(
            compiler.error(file.steps.place, "these steps check nothing, so they could never fail; add an `expect`")
        );
    }
    if file.iut.0 != Role::As
        && let Some(Step { origin, .. }) = compiler.steps.iter().find(|step| matches!(step.kind, Kind::Listen(_)))
    {
        let cause = "only a server sends to a device that listens; towards a UE, `send` a NOTIFY that is `unsolicited`";
        return Err(origin.source.error(origin.place, cause));
    }
    let is_published = super::is_published(&id, &compiler.frame.source);
    let mut breaks = Vec::new();
    for word in file.breaks.iter().flat_map(Words::words) {
        requirements.get(&word.value).map_err(|cause| compiler.error(word.place, cause))?;
        breaks.push(word.value);
    }
    let mut purpose = Purpose {
        names_requirements: is_published || compiler.has_named_requirement.get(),
        select: file.select.as_ref().map_or(Ok(Vec::new()), |words| compiler.selectors(words))?,
        source: compiler.frame.source,
        stand_alone: None,
        id: id.value,
        title: file.title,
        role: file.iut.0,
        references: file.references.iter().flat_map(Words::words).map(|word| word.value).collect(),
        purpose: file.purpose.trim().to_owned(),
        reading: file.reading.trim().to_owned(),
        hidden_on: file.hidden_on.iter().flatten().map(|interface| interface.0).collect(),
        event: file.event.unwrap_or_else(|| summary::EVENT.to_owned()),
        user: file.user.unwrap_or_default().0,
        breaks,
        steps: compiler.steps,
        globals: compiler.globals,
    };
    implied::add(&mut purpose);
    Ok(purpose)
}

impl Context for Compiler<'_> {
    fn origin(&self, place: Place) -> Origin {
        Origin { source: self.frame.source.clone(), place }
    }

    fn template(&mut self, text: &str, place: Place) -> Result<Template, FileError> {
        let template = Template::read(text).map_err(|cause| self.error(place, cause))?.bind(&self.frame.arguments);
        for name in template.names() {
            self.use_variable(name).map_err(|cause| self.error(place, cause))?;
        }
        Ok(template)
    }

    fn requirement(&self, id: &Option<Value>) -> Result<Option<Arc<Requirement>>, FileError> {
        let Some(written) = id else { return Ok(None) };
        let refuse = |cause| self.error(written.place, cause);
        // A fragment's parameter may stand for the id, and an empty one names no requirement.
        let id = Template::read(&written.0).map_err(refuse)?.bind(&self.frame.arguments).to_string();
        if id.is_empty() {
            return Ok(None);
        }
        if self.frame.depth == 0 {
            self.has_named_requirement.set(true);
        }
        self.requirements.get(&id).map(Some).map_err(refuse)
    }
}

impl Compiler<'_> {
    fn use_variable(&mut self, name: &str) -> Result<(), String> {
        match Variable::parse(name)? {
            Variable::Global(global) if !self.globals.contains(&global) => self.globals.push(global),
            Variable::Message(name, _) => {
                self.named(name, |kind| matches!(kind, Kind::Send(_) | Kind::Expect(_)))?;
            }
            Variable::Global(_) | Variable::Pixit(_) => {}
        }
        Ok(())
    }

    /// The latest earlier step of a fitting kind with this name.
    fn named(&self, name: &str, fits: impl Fn(&Kind) -> bool) -> Result<&Step, String> {
        let fitting = || self.steps.iter().filter(|step| fits(&step.kind));
        fitting()
            .rfind(|step| step.name.as_deref() == Some(name))
            .ok_or_else(|| unknown("earlier step's `name`", name, fitting().filter_map(|step| step.name.as_deref())))
    }

    fn since(&self, name: &Option<Value>) -> Result<Option<String>, FileError> {
        let checked = |name: &Value| {
            self.named(&name.0, |_| true).map(|_| name.0.clone()).map_err(|cause| self.error(name.place, cause))
        };
        name.as_ref().map(checked).transpose()
    }

    fn optional_template(&mut self, value: &Option<Value>) -> Result<Option<Template>, FileError> {
        value.as_ref().map(|value| self.template(&value.0, value.place)).transpose()
    }

    fn optional_time(&mut self, value: &Option<Value>) -> Result<Option<Template>, FileError> {
        value.as_ref().map(|value| self.arithmetic(&value.0, value.place)).transpose()
    }

    fn selectors(&self, words: &Words) -> Result<Vec<Selector>, FileError> {
        words.words().iter().map(|word| Selector::read(word).map_err(|cause| self.error(word.place, cause))).collect()
    }

    fn block(&mut self, frame: Frame, steps: &Steps) -> Result<(), FileError> {
        let outer = std::mem::replace(&mut self.frame, frame);
        for step in steps {
            self.step(step)?;
        }
        self.frame = outer;
        Ok(())
    }

    fn push(&mut self, kind: Kind, place: Place, dialog: Option<&str>) -> &mut Step {
        let step = Step {
            kind,
            origin: self.origin(place),
            given: self.frame.given,
            advisory: self.frame.advisory,
            when: self.frame.when.clone(),
            dialog: dialog.unwrap_or(&self.frame.dialog).to_owned(),
            name: None,
            requirement: None,
            clause: None,
            note: None,
        };
        self.steps.push_mut(step)
    }

    /// Adds a step that checks something, under the requirement that it names or else under that of its frame.
    fn push_checking(
        &mut self,
        kind: Kind,
        place: Place,
        dialog: Option<&str>,
        requirement: &Option<Value>,
    ) -> Result<&mut Step, FileError> {
        let requirement = self.requirement_or_default(requirement)?;
        let step = self.push(kind, place, dialog);
        step.requirement = requirement;
        Ok(step)
    }

    fn requirement_or_default(&self, id: &Option<Value>) -> Result<Option<Arc<Requirement>>, FileError> {
        Ok(self.requirement(id)?.or_else(|| self.frame.requirement.clone()))
    }

    fn step(&mut self, step: &Located<StepFile>) -> Result<(), FileError> {
        let place = step.place;
        if self.steps.len() >= MAX_STEPS {
            return Err(self.error(place, format!("a test purpose may have at most {MAX_STEPS} steps; split it")));
        }
        match &step.value {
            StepFile::Send(send) => self.send(send, place)?,
            StepFile::Resend(name) => {
                let sent =
                    self.named(name, |kind| matches!(kind, Kind::Send(_))).map_err(|cause| self.error(place, cause))?;
                self.push(Kind::Resend(name.clone()), place, Some(&sent.dialog.clone()));
            }
            StepFile::Expect(expect) => self.expect(expect, place)?,
            StepFile::Reply(reply) => self.late_reply(reply, place)?,
            StepFile::Answer(answer) => {
                let scope = self.scope(answer.dialog.as_deref(), place)?;
                let status = self.status(&answer.with.0, answer.with.place)?;
                let without = answer.without.iter().flat_map(Words::words).map(|name| name.value).collect();
                let policy = Policy { method: answer.request.0, scope, status, without };
                self.push(Kind::Answer(policy), place, answer.dialog.as_deref());
            }
            StepFile::Silence(tally) => self.tally(tally, true, place)?,
            StepFile::Tally(tally) => self.tally(tally, false, place)?,
            StepFile::Wait(Shape::Map(wait)) => {
                let span = Span {
                    length: self.arithmetic(&wait.length.0, wait.length.place)?,
                    since: self.since(&wait.since)?,
                    until: wait.until.map(|until| until.0),
                };
                self.push(Kind::Wait(span), place, wait.dialog.as_deref());
            }
            StepFile::Wait(Shape::Scalar(length) | Shape::Typed(length)) => {
                let span = Span { length: self.arithmetic(length, place)?, since: None, until: None };
                self.push(Kind::Wait(span), place, None);
            }
            StepFile::Wait(_) => return Err(self.error(place, "`wait` needs a time")),
            StepFile::Retransmissions(watch) => {
                self.unanswered(&watch.of)?;
                let hidden_on = watch.hidden_on.iter().flatten().map(|interface| interface.0).collect();
                let kind = Kind::Retransmissions(Retransmissions { of: watch.of.0.clone(), hidden_on });
                self.push_checking(kind, place, None, &watch.requirement)?.clause = watch.clause.clone();
            }
            StepFile::Deposit(act) => self.act(ActionKind::Deposit, act, place)?,
            StepFile::Read(act) => self.act(ActionKind::Read, act, place)?,
            StepFile::Clear(act) => self.act(ActionKind::Clear, act, place)?,
            StepFile::Divert(act) => self.act(ActionKind::Divert, act, place)?,
            StepFile::Undivert(act) => self.act(ActionKind::Undivert, act, place)?,
            StepFile::Start(act) => self.act(ActionKind::Start, act, place)?,
            StepFile::Logoff(act) => self.act(ActionKind::Logoff, act, place)?,
            StepFile::Restart(act) => self.act(ActionKind::Restart, act, place)?,
            StepFile::Dial(act) => self.act(ActionKind::Dial, act, place)?,
            StepFile::Call(call) => self.call(call, place)?,
            StepFile::Gather(_) => {
                self.push(Kind::Gather, place, None);
            }
            StepFile::HangUp(end) => self.hang_up(end, place)?,
            StepFile::Listen(listen) => self.listen(listen, place)?,
            StepFile::Register(file) => self.registration(Kind::Register, file, place)?,
            StepFile::Deregister(file) => self.registration(Kind::Deregister, file, place)?,
            StepFile::Disconnect(bare) => self.push(Kind::Disconnect, place, None).name = bare.name.clone(),
            StepFile::Indication(shown) => {
                let indication =
                    Indication { checks: Matchers(self).body_checks(&shown.shows)?, ask: shown.ask.clone() };
                self.push_checking(Kind::Indication(indication), place, None, &shown.requirement)?.clause =
                    shown.clause.clone();
            }
            StepFile::Use(Shape::Map(call)) => self.fragment(call, place)?,
            StepFile::Use(Shape::Scalar(name)) => {
                self.fragment(&UseFile { fragment: name.clone(), ..UseFile::default() }, place)?
            }
            StepFile::Use(_) => return Err(self.error(place, "`use` needs the name of a fragment")),
            StepFile::Given(steps) => self.block(self.frame.precondition(), steps)?,
            StepFile::Should(steps) => {
                self.blocks += 1;
                self.block(Frame { advisory: Some(self.blocks), ..self.frame.clone() }, steps)?;
            }
            StepFile::When(block) => {
                let when = [self.frame.when.clone(), self.selectors(&block.condition)?].concat();
                self.block(Frame { when, ..self.frame.clone() }, &block.steps)?;
            }
        }
        Ok(())
    }

    fn scope(&self, dialog: Option<&str>, place: Place) -> Result<Scope, FileError> {
        const WIDE: [(&str, Scope); 3] = [("new", Scope::New), ("any", Scope::Any), ("target", Scope::Target)];
        let dialog = dialog.unwrap_or(&self.frame.dialog);
        let known = WIDE.into_iter().chain(self.dialogs.iter().map(|named| (named.name.as_str(), Scope::Dialog)));
        let found = known.clone().find(|(name, _)| *name == dialog);
        found
            .map(|(_, scope)| scope)
            .ok_or_else(|| self.error(place, unknown("dialog", dialog, known.map(|(name, _)| name))))
    }

    fn tally(&mut self, file: &TallyFile, silent: bool, place: Place) -> Result<(), FileError> {
        let has_bound = file.at_most.is_some() || file.at_least.is_some() || file.min_gap.is_some();
        let needs_bound = !silent;
        if has_bound != needs_bound {
            return Err(
                self.error(place, "`tally` needs `at_most`, `at_least` or `min_gap`, and `silence` takes none of them")
            );
        }
        let default_watch = Located { value: Text("${pixit.silence}".to_owned()), place };
        let watch = file.watch.as_ref().unwrap_or(&default_watch);
        let tally = Tally {
            method: file.request.map(|method| method.0),
            scope: self.scope(file.dialog.as_deref(), place)?,
            since: self.since(&file.since)?,
            watch: self.arithmetic(&watch.0, watch.place)?,
            at_most: if silent { Some(0) } else { file.at_most },
            at_least: file.at_least,
            min_gap: self.optional_time(&file.min_gap)?,
            unexpected_only: silent,
            except: file.except.map(|except| except.0),
        };
        let step = self.push_checking(Kind::Tally(tally), place, file.dialog.as_deref(), &file.requirement)?;
        (step.clause, step.note) = (file.clause.clone(), file.note.clone());
        Ok(())
    }

    fn act(&mut self, kind: ActionKind, file: &ActFile, place: Place) -> Result<(), FileError> {
        if matches!(kind, ActionKind::Divert | ActionKind::Undivert) && file.service.is_none() {
            return Err(self.error(place, format!("`{kind}` needs a `service`, such as cfu")));
        }
        if file.count.is_some() && kind != ActionKind::Read {
            return Err(self.error(place, format!("only `read` takes a `count`, and `{kind}` does not; remove it")));
        }
        let act = Act {
            kind,
            class: file.class.unwrap_or_default().0,
            urgent: file.urgent,
            count: file.count.map(u32::from),
            user: self.optional_template(&file.user)?,
            service: file.service.map(|service| service.0),
            account: self.optional_template(&file.account)?,
            registration: self.optional_time(&file.registration)?,
            optional: file.optional,
            by_call: file.by_call,
        };
        self.push(Kind::Act(act), place, None).name = file.name.clone();
        Ok(())
    }

    fn fragment(&mut self, call: &UseFile, place: Place) -> Result<(), FileError> {
        if self.frame.depth >= MAX_FRAGMENT_DEPTH {
            return Err(
                self.error(place, format!("fragments nest deeper than {MAX_FRAGMENT_DEPTH}; does one use itself?"))
            );
        }
        let Some(fragment) = self.fragments.get(&call.fragment)? else {
            let names = self.fragments.names();
            return Err(self.error(place, unknown("fragment", &call.fragment, names.iter().map(String::as_str))));
        };
        let Fragment { source, file } = &*fragment;
        let mut arguments = Vec::new();
        for (name, value) in call.with.iter().flat_map(|with| &with.0) {
            let parameters = file.parameters.0.iter().map(|(parameter, _)| parameter.as_str());
            if !parameters.clone().any(|parameter| parameter == name.value) {
                return Err(self.error(name.place, unknown("parameter", name, parameters)));
            }
            arguments.push((name.value.clone(), self.template(&value.0, value.place)?));
        }
        for (name, default) in &file.parameters.0 {
            arguments.push((
                name.value.clone(),
                Template::read(&default.0).map_err(|cause| source.error(default.place, cause))?,
            ));
        }
        let frame = Frame {
            source: source.clone(),
            arguments,
            dialog: self.dialog_of(&call.dialog),
            requirement: self.requirement_or_default(&call.requirement)?,
            depth: self.frame.depth + 1,
            ..self.frame.clone()
        };
        self.block(frame, &file.steps)?;
        if let (Some(name), Some(last)) = (&call.name, self.steps.last_mut()) {
            last.name = Some(name.clone());
        }
        Ok(())
    }
}
