//! The tester as publisher of event state (RFC 3903 4).

use mwi_sip::{Draft, Message, Method};
use tokio::time::Instant;

use super::identifiers::Identifiers;
use super::soft_state::SoftState;
use super::user_agent::UserAgent;

#[derive(Debug)]
pub struct Publisher {
    pub(super) agent: UserAgent,
    pub(super) soft_state: Option<SoftState>,
    entity_tag: Option<String>,
    /// The latest PUBLISH with a body that the server took.
    published: Option<Draft>,
}

impl Publisher {
    pub fn new(agent: UserAgent) -> Self {
        Self { agent, soft_state: None, entity_tag: None, published: None }
    }

    /// The first PUBLISH makes the publication, and a later one changes it.
    pub fn publish(&mut self, ids: &mut Identifiers) -> Draft {
        let mut draft = self.agent.request(Method::Publish, ids);
        if let Some(tag) = &self.entity_tag {
            draft.add("SIP-If-Match", tag);
        }
        draft
    }

    pub fn on_response(&mut self, request: &Message, response: &Message, now: Instant) {
        if request.method() != Some(Method::Publish) {
            return;
        }
        if response.status() == Some(412) && request.header("SIP-If-Match") == self.entity_tag.as_deref() {
            self.entity_tag = None;
            self.soft_state = None;
        } else if response.is_success() {
            let granted = response.number("Expires");
            let asked = request.number("Expires").or(granted);
            self.entity_tag = if asked == Some(0) { None } else { response.header("SIP-ETag").map(str::to_owned) };
            self.soft_state = match (&self.entity_tag, asked) {
                (Some(_), Some(asked)) => SoftState::granted(asked, granted.unwrap_or(asked), now),
                _ => None,
            };
            if !request.body().is_empty() {
                self.published = Some(Draft::of(request));
            }
        }
    }

    /// After a 412, makes a request a first publication, and gives whether that was possible (RFC 3903 5).
    pub fn amend(&self, request: &mut Draft, refusal: &Message) -> bool {
        let is_removal = request.header("Expires") == Some("0");
        if refusal.status() != Some(412) || request.header("SIP-If-Match").is_none() || is_removal {
            return false;
        }
        request.remove("SIP-If-Match");
        if let Some(published) = &self.published
            && request.body.is_empty()
        {
            request.set_body(published.header("Content-Type").unwrap_or_default(), published.body.clone());
        }
        true
    }

    pub fn refresh(&mut self, ids: &mut Identifiers) -> Option<Draft> {
        let seconds = self.soft_state.as_mut()?.begin_refresh();
        Some(self.without_body(ids)?.with("Expires", seconds))
    }

    pub fn remove(&mut self, ids: &mut Identifiers) -> Option<Draft> {
        self.soft_state = None;
        Some(self.without_body(ids)?.with("Expires", "0"))
    }

    /// A request for the publication that stands, at the resource and in the package that it was made for.
    fn without_body(&mut self, ids: &mut Identifiers) -> Option<Draft> {
        self.entity_tag.as_ref()?;
        let mut draft = self.publish(ids);
        if let Some(published) = &self.published {
            draft.start_line.clone_from(&published.start_line);
            for name in ["To", "Event"] {
                if let Some(value) = published.header(name) {
                    draft.set(name, value);
                }
            }
        }
        Some(draft)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::agent::ImsRole;
    use crate::engine::agent::testing::user_agent;
    use crate::model::testing::response;

    #[test]
    fn each_publish_names_the_latest_entity_tag() {
        let (agent, mut ids) = user_agent(ImsRole::Scscf);
        let mut publisher = Publisher::new(agent);
        assert!(publisher.remove(&mut ids).is_none());
        for (earlier, next) in [(None, "one"), (Some("one"), "two")] {
            let mut request = publisher.publish(&mut ids).with("Event", "presence");
            request.set_body("text/plain", next);
            let request = request.build();
            assert_eq!(request.header("SIP-If-Match"), earlier);
            publisher.on_response(&request, &response(&request, 200, &[("SIP-ETag", next)]), Instant::now());
        }
        let last = publisher.remove(&mut ids).unwrap().build();
        assert_eq!(
            ["SIP-If-Match", "Event", "Expires"].map(|name| last.header(name).unwrap()),
            ["two", "presence", "0"]
        );
    }
}
