//! Tells the operator what prediction rests on, each time that it changes.

use handrail_core::messages::ModelHealth;

#[derive(Default)]
pub struct HealthNews {
    told: Option<ModelHealth>,
}

impl HealthNews {
    pub fn tell(&mut self, health: Option<&ModelHealth>) {
        let Some(health) = health.filter(|health| self.told.as_ref() != Some(health)) else {
            return;
        };
        match health {
            ModelHealth::Absent | ModelHealth::Learned => tracing::info!("{health}"),
            _ => tracing::warn!("{health}"),
        }
        self.told = Some(health.clone());
    }
}
