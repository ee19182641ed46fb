use super::*;

const LIMIT: Duration = Duration::from_secs(5);

fn broken(doubt: Option<Doubt>) -> Option<Stop> {
    Some(Stop::new(vec![Finding { text: "no NOTIFY came".into(), ..Finding::default() }], doubt))
}

fn doubt_of(claim: Claim, facts: Circumstances) -> Option<Doubt> {
    doubt(claim, &facts, &Pixit::default())
}

#[test]
fn loss_excuses_a_late_message_but_not_a_missing_one() {
    let lossy = || Circumstances { path: Quality { lossy: true, ..Quality::default() }, ..Circumstances::default() };
    assert_eq!(doubt_of(Claim::Late(LIMIT), lossy()), Some(Doubt::LossyPath));
    assert_eq!(doubt_of(Claim::Missing(LIMIT), lossy()), None);
    assert_eq!(doubt_of(Claim::Surplus, lossy()), None);
    assert_eq!(doubt_of(Claim::Surplus, Circumstances { may_be_old: true, ..lossy() }), Some(Doubt::LossyPath));
}

#[test]
fn a_stall_counts_by_the_time_that_the_step_allows() {
    let stalled = || Circumstances { stall: Duration::from_millis(400), ..Circumstances::default() };
    assert_eq!(doubt_of(Claim::Missing(LIMIT), stalled()), None);
    assert!(doubt_of(Claim::Missing(Duration::from_secs(2)), stalled()).is_some());
    assert!(doubt_of(Claim::OffSchedule, stalled()).is_some());
}

#[test]
fn only_an_undoubted_finding_outside_a_precondition_fails() {
    let verdict =
        |stop, in_precondition| decide(Evidence { stop, in_precondition, ..Evidence::default() }, false).verdict;
    assert_eq!(verdict(None, false), Verdict::Pass);
    assert_eq!(verdict(broken(None), false), Verdict::Fail);
    assert_eq!(verdict(broken(None), true), Verdict::Inconc);
    assert_eq!(verdict(broken(Some(Doubt::Mute)), false), Verdict::Inconc);
}

#[test]
fn a_reservation_spoils_a_pass_and_leaves_a_failure() {
    let verdict =
        |stop| decide(Evidence { stop, reservation: Some(Doubt::Mute), ..Evidence::default() }, false).verdict;
    assert_eq!((verdict(None), verdict(broken(None))), (Verdict::Inconc, Verdict::Fail));
}

#[test]
fn strict_fails_a_broken_must_and_keeps_a_should_as_a_warning() {
    let breach = |level| Finding { rule: Some("grant".into()), level, ..Finding::default() };
    let evidence = || Evidence { warnings: vec![breach(Level::Should), breach(Level::Must)], ..Evidence::default() };
    assert_eq!(decide(evidence(), false).verdict, Verdict::Pass);
    let Decision { verdict, failures, warnings, .. } = decide(evidence(), true);
    assert_eq!((verdict, failures.len(), warnings.len()), (Verdict::Fail, 1, 1));
}

fn is_doubted(reliance: Reliance, class: Class, trace: ChangeStatus, delivery: Delivery) -> bool {
    let change =
        Unconfirmed { user: String::new(), change: Change::Deposit(class), trace, delivery, observer_error: None };
    mailbox_doubt(&reliance, &[change], false).is_some()
}

#[test]
fn a_fax_counted_as_voice_fails_only_its_own_count_and_only_by_a_means_that_sets_the_class() {
    let doubted = |reliance, delivery| is_doubted(reliance, Class::Fax, ChangeStatus::Misfiled(Class::Voice), delivery);
    assert!(!doubted(Reliance::WrongSummary(vec![Class::Fax]), Delivery::Direct));
    assert!(doubted(Reliance::WrongSummary(vec![Class::Fax]), Delivery::Message));
    assert!(doubted(Reliance::WrongSummary(Vec::new()), Delivery::Direct));
    assert!(doubted(Reliance::Pass(Vec::new()), Delivery::Direct));
}

#[test]
fn a_deposit_that_cannot_show_leaves_a_pass_and_excuses_a_missing_notify() {
    let doubted = |reliance, trace| is_doubted(reliance, Class::Voice, trace, Delivery::Direct);
    assert!(
        !doubted(Reliance::Pass(Vec::new()), ChangeStatus::Unobservable)
            && doubted(Reliance::MissingNotify, ChangeStatus::Unobservable)
    );
    assert!(
        doubted(Reliance::Pass(Vec::new()), ChangeStatus::Unseen)
            && doubted(Reliance::WrongSummary(Vec::new()), ChangeStatus::Unseen)
    );
}
