//! Decides whether a request is the one that an `expect` awaits. Everything here is a function of plain data.

/// What a request is to a step that awaits one like it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    /// The request is the awaited one, even if it has flaws.
    Take,
    /// The request will do if nothing better comes.
    Reserve,
    /// The NOTIFY says that the subscription is still pending.
    Pending,
    /// The NOTIFY does not show the change that the step awaits.
    Stale,
    /// The request is something else that is legal, such as a repeat or a fetch. Its flaws count if nothing better comes.
    Other,
}

/// What the step asks for.
#[derive(Debug, Clone, Copy, Default)]
pub struct Demand {
    /// Every request in the step's time must fit.
    pub every: bool,
    /// Any request in the step's time may be the one that fits.
    pub eventually: bool,
    pub opens_dialog: bool,
    pub checks_state: bool,
    pub checks_expiry: bool,
    pub checks_body: bool,
}

/// What is known of a request that has the awaited method and dialog.
#[derive(Debug, Clone, Copy)]
pub enum Candidate {
    /// A NOTIFY in one of the tester's subscriptions.
    Notify(Notify),
    /// A SUBSCRIBE of a UE under test.
    Subscribe(Subscribe),
    Other,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Notify {
    pub is_pending: bool,
    pub is_terminated: bool,
    /// The NOTIFY says the same as the one before.
    pub is_repeat: bool,
    /// The NOTIFY does not show the latest change of its mailbox.
    pub is_stale: bool,
    pub has_body: bool,
    /// The NOTIFY has got its response, so the step can go on waiting without holding the IUT up.
    pub is_answered: bool,
    /// Later steps will count from the state in the step's NOTIFY, and the mailbox has a state.
    pub must_give_baseline: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Subscribe {
    /// `Expires: 0`, which makes a fetch or ends a subscription.
    pub asks_for_no_time: bool,
    /// The step's check of the Request-URI fails.
    pub has_other_target: bool,
    /// The UE was told to subscribe to something else.
    pub is_unexpected: bool,
}

/// `fits` says that the request fails none of the step's checks.
pub fn choose(demand: Demand, candidate: Candidate, fits: bool) -> Choice {
    if demand.every {
        return if fits { Choice::Reserve } else { Choice::Take };
    }
    match candidate {
        Candidate::Notify(notify) => choose_notify(demand, notify, fits),
        Candidate::Subscribe(subscribe) if is_for_something_else(demand, subscribe, fits) => Choice::Other,
        _ if demand.eventually && !fits => Choice::Other,
        _ => Choice::Take,
    }
}

fn choose_notify(demand: Demand, notify: Notify, fits: bool) -> Choice {
    if notify.is_pending {
        if !(fits && demand.checks_state) {
            return Choice::Pending;
        }
        // What follows a pending NOTIFY must not be taken for the effect of the next step.
        return if notify.is_answered { Choice::Reserve } else { Choice::Take };
    }
    // The end of the subscription matters whatever the body shows, if the step awaits that end or is failed by it.
    let is_decisive_end = notify.is_terminated && (demand.checks_state || !fits);
    if notify.is_stale && !is_decisive_end {
        return Choice::Stale;
    }
    if fits {
        let lacks_baseline = notify.must_give_baseline && !notify.has_body && !notify.is_terminated;
        return if lacks_baseline && notify.is_answered { Choice::Reserve } else { Choice::Take };
    }
    let says_nothing_new = notify.is_repeat || (demand.checks_body && !notify.has_body);
    if demand.eventually || (says_nothing_new && !notify.is_terminated) { Choice::Other } else { Choice::Take }
}

/// A phone's fetch is no subscription, its un-SUBSCRIBE is no refresh, and the phone may watch other mailboxes too.
fn is_for_something_else(demand: Demand, subscribe: Subscribe, fits: bool) -> bool {
    if !demand.opens_dialog {
        return subscribe.asks_for_no_time && !demand.checks_expiry;
    }
    let is_unwanted_fetch = subscribe.asks_for_no_time && !(demand.checks_expiry && fits);
    is_unwanted_fetch || subscribe.has_other_target || (subscribe.is_unexpected && !fits)
}

#[cfg(test)]
mod tests {
    use super::Choice::{Other, Pending, Reserve, Stale, Take};
    use super::*;

    /// Each row has a name, and gives the choice for a request that fits and for one that does not.
    fn assert_rows<T: Copy>(kind: fn(T) -> Candidate, rows: &[(&str, Demand, T, [Choice; 2])]) {
        for (name, demand, request, expected) in rows {
            assert_eq!([true, false].map(|fits| choose(*demand, kind(*request), fits)), *expected, "{name}");
        }
    }

    #[test]
    fn the_choice_among_notifies() {
        let plain = Demand::default();
        let state = Demand { checks_state: true, ..plain };
        let body = Demand { checks_body: true, ..plain };
        let active = Notify { has_body: true, is_answered: true, ..Notify::default() };
        let pending = Notify { is_pending: true, ..active };
        let last = Notify { is_terminated: true, ..active };
        let empty = Notify { has_body: false, ..active };
        let empty_baseline = Notify { must_give_baseline: true, ..empty };
        let rows = [
            ("a new state", plain, active, [Take, Take]),
            ("one of every", Demand { every: true, ..plain }, pending, [Reserve, Take]),
            ("one of several tries", Demand { eventually: true, ..plain }, active, [Take, Other]),
            ("pending", plain, pending, [Pending, Pending]),
            ("pending, as allowed", state, pending, [Reserve, Pending]),
            ("pending, for the step to answer", state, Notify { is_answered: false, ..pending }, [Take, Pending]),
            ("stale", state, Notify { is_stale: true, ..active }, [Stale, Stale]),
            ("a stale end", plain, Notify { is_stale: true, ..last }, [Stale, Take]),
            ("a stale end, as awaited", state, Notify { is_stale: true, ..last }, [Take, Take]),
            ("a repeat", plain, Notify { is_repeat: true, ..active }, [Take, Other]),
            ("a repeated end", plain, Notify { is_repeat: true, ..last }, [Take, Take]),
            ("no body, and none needed", plain, empty, [Take, Take]),
            ("no body to check", body, empty, [Take, Other]),
            ("an end without a body", body, Notify { is_terminated: true, ..empty_baseline }, [Take, Take]),
            ("no baseline", plain, empty_baseline, [Reserve, Take]),
            (
                "no baseline, for the step to answer",
                plain,
                Notify { is_answered: false, ..empty_baseline },
                [Take, Take],
            ),
            ("a baseline", plain, Notify { must_give_baseline: true, ..active }, [Take, Take]),
        ];
        assert_rows(Candidate::Notify, &rows);
    }

    #[test]
    fn the_choice_among_a_phones_subscribes() {
        let refresh = Demand::default();
        let initial = Demand { opens_dialog: true, ..refresh };
        let usual = Subscribe::default();
        let no_time = Subscribe { asks_for_no_time: true, ..usual };
        let rows = [
            ("a subscription", initial, usual, [Take, Take]),
            ("a fetch", initial, no_time, [Other, Other]),
            ("a fetch, where Expires is checked", Demand { checks_expiry: true, ..initial }, no_time, [Take, Other]),
            ("another target", initial, Subscribe { has_other_target: true, ..usual }, [Other, Other]),
            ("another mailbox", initial, Subscribe { is_unexpected: true, ..usual }, [Take, Other]),
            ("a refresh to another target", refresh, Subscribe { has_other_target: true, ..usual }, [Take, Take]),
            ("an un-SUBSCRIBE", refresh, no_time, [Other, Other]),
            ("an un-SUBSCRIBE, as awaited", Demand { checks_expiry: true, ..refresh }, no_time, [Take, Take]),
            ("one of several tries", Demand { eventually: true, ..refresh }, usual, [Take, Other]),
        ];
        assert_rows(Candidate::Subscribe, &rows);
    }

    #[test]
    fn the_choice_among_other_requests() {
        let plain = Demand::default();
        let rows = [
            ("the first", plain, (), [Take, Take]),
            ("one of every", Demand { every: true, ..plain }, (), [Reserve, Take]),
            ("one of several tries", Demand { eventually: true, ..plain }, (), [Take, Other]),
        ];
        assert_rows(|()| Candidate::Other, &rows);
    }
}
