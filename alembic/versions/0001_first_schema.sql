-- Revision 0001. Never edit a released migration: add a new one.

CREATE SCHEMA IF NOT EXISTS results;

CREATE TABLE spanlife.bases (
    hash TEXT NOT NULL,
    basis JSONB NOT NULL,
    CONSTRAINT bases_pkey PRIMARY KEY (hash)
);
COMMENT ON TABLE spanlife.bases IS 'What explains an assessment. Many share one, since it changes only with the settings.';
COMMENT ON COLUMN spanlife.bases.hash IS 'Hash of the basis.';
COMMENT ON COLUMN spanlife.bases.basis IS 'Settings and intermediate values.';

CREATE TABLE spanlife.bridges (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    name TEXT NOT NULL,
    settings JSONB NOT NULL,
    retired_at TIMESTAMP WITH TIME ZONE,
    carries TEXT NOT NULL,
    opened DATE NOT NULL,
    timezone TEXT NOT NULL,
    settled_from TEXT,
    CONSTRAINT bridges_pkey PRIMARY KEY (id),
    CONSTRAINT bridges_name_key UNIQUE (name),
    CONSTRAINT bridges_carries_is_known CHECK (carries IN ('road', 'rail'))
);
COMMENT ON TABLE spanlife.bridges IS 'The bridges of the fleet.';
COMMENT ON COLUMN spanlife.bridges.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.bridges.name IS 'Its id in the fleet file.';
COMMENT ON COLUMN spanlife.bridges.settings IS 'Its entry in the fleet file, as last applied.';
COMMENT ON COLUMN spanlife.bridges.retired_at IS 'When it left the fleet file; null while it is there.';
COMMENT ON COLUMN spanlife.bridges.carries IS 'road or rail.';
COMMENT ON COLUMN spanlife.bridges.opened IS 'The day from which damage is summed.';
COMMENT ON COLUMN spanlife.bridges.timezone IS 'The zone of the bridge''s local days.';
COMMENT ON COLUMN spanlife.bridges.settled_from IS 'Hash of the state in which a run left nothing due.';

CREATE TABLE spanlife.response_spectra (
    inputs_hash TEXT NOT NULL,
    train TEXT NOT NULL,
    span_m DOUBLE PRECISION NOT NULL,
    damping_percent DOUBLE PRECISION NOT NULL,
    modes INTEGER NOT NULL,
    rayleigh BOOLEAN NOT NULL,
    glatz BOOLEAN NOT NULL,
    r1 DOUBLE PRECISION[] NOT NULL,
    ei_deflection_nm3 DOUBLE PRECISION[] NOT NULL,
    ei_rotation_nm2 DOUBLE PRECISION[] NOT NULL,
    mass_acceleration_n DOUBLE PRECISION[] NOT NULL,
    moment_nm DOUBLE PRECISION[] NOT NULL,
    CONSTRAINT response_spectra_pkey PRIMARY KEY (inputs_hash),
    CONSTRAINT response_spectra_rows_are_whole CHECK (cardinality(r1) = ALL(ARRAY[cardinality(ei_deflection_nm3), cardinality(ei_rotation_nm2), cardinality(mass_acceleration_n), cardinality(moment_nm)]))
);
COMMENT ON TABLE spanlife.response_spectra IS 'A train''s peaks on a span, for any stiffness and mass. Any row can be computed again.';
COMMENT ON COLUMN spanlife.response_spectra.inputs_hash IS 'Hash of its axles, span and method.';
COMMENT ON COLUMN spanlife.response_spectra.train IS 'The train''s name when it was computed.';
COMMENT ON COLUMN spanlife.response_spectra.span_m IS 'The span.';
COMMENT ON COLUMN spanlife.response_spectra.damping_percent IS 'Of the first mode, additional damping included.';
COMMENT ON COLUMN spanlife.response_spectra.modes IS 'The number of modes.';
COMMENT ON COLUMN spanlife.response_spectra.rayleigh IS 'Whether higher modes are damped more.';
COMMENT ON COLUMN spanlife.response_spectra.glatz IS 'Whether it keeps to the sampling and the rows of Glatz.';
COMMENT ON COLUMN spanlife.response_spectra.r1 IS 'Speed over twice the span times the first frequency, rising.';
COMMENT ON COLUMN spanlife.response_spectra.ei_deflection_nm3 IS 'EI times the largest deflection at each.';
COMMENT ON COLUMN spanlife.response_spectra.ei_rotation_nm2 IS 'EI times the largest rotation at a support.';
COMMENT ON COLUMN spanlife.response_spectra.mass_acceleration_n IS 'The span''s mass times the largest acceleration.';
COMMENT ON COLUMN spanlife.response_spectra.moment_nm IS 'The largest bending moment.';

CREATE TABLE spanlife.runs (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    started_by TEXT NOT NULL,
    as_of DATE,
    software_version TEXT NOT NULL,
    started_at TIMESTAMP WITH TIME ZONE DEFAULT clock_timestamp() NOT NULL,
    finished_at TIMESTAMP WITH TIME ZONE,
    status TEXT NOT NULL,
    message TEXT,
    fleet_hash TEXT,
    CONSTRAINT runs_pkey PRIMARY KEY (id),
    CONSTRAINT runs_status_is_known CHECK (status IN ('running', 'succeeded', 'failed', 'interrupted')),
    CONSTRAINT runs_ends_once CHECK ((finished_at IS NULL) = (status IN ('running', 'interrupted'))),
    CONSTRAINT runs_started_by_is_known CHECK (started_by IN ('command', 'schedule', 'request'))
);
CREATE INDEX runs_in_time ON spanlife.runs (started_at);
CREATE INDEX runs_unfinished ON spanlife.runs (id) WHERE status = 'running';
COMMENT ON TABLE spanlife.runs IS 'Each run of the pipeline.';
COMMENT ON COLUMN spanlife.runs.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.runs.started_by IS 'command, schedule or request.';
COMMENT ON COLUMN spanlife.runs.as_of IS 'The assessment date that was asked for; null for now.';
COMMENT ON COLUMN spanlife.runs.software_version IS 'The version of Spanlife.';
COMMENT ON COLUMN spanlife.runs.started_at IS 'When it began.';
COMMENT ON COLUMN spanlife.runs.finished_at IS 'When it ended; null if it runs or was interrupted.';
COMMENT ON COLUMN spanlife.runs.status IS 'running, succeeded, failed or interrupted.';
COMMENT ON COLUMN spanlife.runs.message IS 'What failed, one cause to a line.';
COMMENT ON COLUMN spanlife.runs.fleet_hash IS 'Hash of the fleet file, once it has been applied.';

CREATE TABLE spanlife.sources (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    name TEXT NOT NULL,
    settings JSONB NOT NULL,
    retired_at TIMESTAMP WITH TIME ZONE,
    kind TEXT NOT NULL,
    channels TEXT[] NOT NULL,
    temperatures TEXT[] NOT NULL,
    revision BIGINT DEFAULT '0' NOT NULL,
    counted_revision BIGINT DEFAULT '0' NOT NULL,
    changed_from TIMESTAMP WITH TIME ZONE,
    summarised_from TEXT,
    last_record_at TIMESTAMP WITH TIME ZONE,
    period_days INTEGER,
    drift TEXT,
    CONSTRAINT sources_pkey PRIMARY KEY (id),
    CONSTRAINT sources_name_kind_key UNIQUE (name, kind),
    CONSTRAINT sources_kind_is_known CHECK (kind IN ('strain', 'wim', 'train_counts'))
);
COMMENT ON TABLE spanlife.sources IS 'The loggers, stations and count feeds that deliver files.';
COMMENT ON COLUMN spanlife.sources.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.sources.name IS 'Its id in the fleet file.';
COMMENT ON COLUMN spanlife.sources.settings IS 'Its entry in the fleet file, as last applied.';
COMMENT ON COLUMN spanlife.sources.retired_at IS 'When it left the fleet file; null while it is there.';
COMMENT ON COLUMN spanlife.sources.kind IS 'The kind of record that it delivers.';
COMMENT ON COLUMN spanlife.sources.channels IS 'Every strain channel ever asked of it.';
COMMENT ON COLUMN spanlife.sources.temperatures IS 'Those of them that are temperatures.';
COMMENT ON COLUMN spanlife.sources.revision IS 'Rises whenever its files are read.';
COMMENT ON COLUMN spanlife.sources.counted_revision IS 'That at the last count.';
COMMENT ON COLUMN spanlife.sources.changed_from IS 'Since then, no earlier record has changed; null if none.';
COMMENT ON COLUMN spanlife.sources.summarised_from IS 'The revision and settings behind the next three.';
COMMENT ON COLUMN spanlife.sources.last_record_at IS 'The end of its latest record.';
COMMENT ON COLUMN spanlife.sources.period_days IS 'The length of its latest count.';
COMMENT ON COLUMN spanlife.sources.drift IS 'The lanes whose latest steer axles are off, in words.';

CREATE TABLE spanlife.tokens (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    created_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    revoked_at TIMESTAMP WITH TIME ZONE,
    CONSTRAINT tokens_pkey PRIMARY KEY (id),
    CONSTRAINT tokens_role_is_known CHECK (role IN ('read', 'write')),
    CONSTRAINT tokens_sha256_key UNIQUE (sha256)
);
CREATE UNIQUE INDEX tokens_named ON spanlife.tokens (name) WHERE revoked_at IS NULL;
COMMENT ON TABLE spanlife.tokens IS 'The tokens of the API and the dashboard.';
COMMENT ON COLUMN spanlife.tokens.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.tokens.name IS 'Whose it is.';
COMMENT ON COLUMN spanlife.tokens.role IS 'read or write.';
COMMENT ON COLUMN spanlife.tokens.sha256 IS 'Hash of the token, which is not stored.';
COMMENT ON COLUMN spanlife.tokens.created_at IS 'When it was made.';
COMMENT ON COLUMN spanlife.tokens.revoked_at IS 'Since when it is refused.';

CREATE TABLE spanlife.details (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    bridge_id BIGINT NOT NULL,
    name TEXT NOT NULL,
    settings JSONB NOT NULL,
    retired_at TIMESTAMP WITH TIME ZONE,
    counted_from TEXT,
    uncounted TEXT,
    assessed_from TEXT,
    problem TEXT,
    CONSTRAINT details_pkey PRIMARY KEY (id),
    CONSTRAINT details_bridge_id_name_key UNIQUE (bridge_id, name),
    CONSTRAINT details_bridge_id_fkey FOREIGN KEY(bridge_id) REFERENCES spanlife.bridges (id)
);
COMMENT ON TABLE spanlife.details IS 'The monitored details, each with its own damage sum.';
COMMENT ON COLUMN spanlife.details.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.details.bridge_id IS 'The bridge that it is part of.';
COMMENT ON COLUMN spanlife.details.name IS 'Its id in the fleet file.';
COMMENT ON COLUMN spanlife.details.settings IS 'Its entry in the fleet file, as last applied.';
COMMENT ON COLUMN spanlife.details.retired_at IS 'When it left the fleet file; null while it is there.';
COMMENT ON COLUMN spanlife.details.counted_from IS 'Hash of the settings and records last counted.';
COMMENT ON COLUMN spanlife.details.uncounted IS 'The stale days whose samples are dropped, in words.';
COMMENT ON COLUMN spanlife.details.assessed_from IS 'Hash of the state that was last assessed.';
COMMENT ON COLUMN spanlife.details.problem IS 'Why the latest run could not bring it up to date.';

CREATE TABLE spanlife.dynamic_checks (
    bridge_id BIGINT NOT NULL,
    inputs_hash TEXT NOT NULL,
    frequency_hz DOUBLE PRECISION,
    frequency_from TEXT,
    damping_percent DOUBLE PRECISION NOT NULL,
    analysis_needed BOOLEAN,
    analysis_reason TEXT,
    oebb_analysis_needed BOOLEAN,
    limit_ms2 DOUBLE PRECISION NOT NULL,
    exceeded_from_kmh DOUBLE PRECISION,
    peaks JSONB NOT NULL,
    sweeps JSONB NOT NULL,
    comparison JSONB,
    notes TEXT[] NOT NULL,
    CONSTRAINT dynamic_checks_pkey PRIMARY KEY (bridge_id),
    CONSTRAINT dynamic_checks_bridge_id_fkey FOREIGN KEY(bridge_id) REFERENCES spanlife.bridges (id)
);
COMMENT ON TABLE spanlife.dynamic_checks IS 'The dynamic check of each railway bridge that states its dynamics.';
COMMENT ON COLUMN spanlife.dynamic_checks.bridge_id IS 'The bridge.';
COMMENT ON COLUMN spanlife.dynamic_checks.inputs_hash IS 'Hash of what this row was derived from.';
COMMENT ON COLUMN spanlife.dynamic_checks.frequency_hz IS 'The first frequency that the check takes.';
COMMENT ON COLUMN spanlife.dynamic_checks.frequency_from IS 'stated or measured.';
COMMENT ON COLUMN spanlife.dynamic_checks.damping_percent IS 'Of the first mode.';
COMMENT ON COLUMN spanlife.dynamic_checks.analysis_needed IS 'By EN 1991-2.';
COMMENT ON COLUMN spanlife.dynamic_checks.analysis_reason IS 'Why, or why not.';
COMMENT ON COLUMN spanlife.dynamic_checks.oebb_analysis_needed IS 'By the ÖBB guideline of 2011.';
COMMENT ON COLUMN spanlife.dynamic_checks.limit_ms2 IS 'The acceleration that its track allows.';
COMMENT ON COLUMN spanlife.dynamic_checks.exceeded_from_kmh IS 'The lowest speed that passes it.';
COMMENT ON COLUMN spanlife.dynamic_checks.peaks IS 'Each quantity''s largest value, with its speed, train and mass.';
COMMENT ON COLUMN spanlife.dynamic_checks.sweeps IS 'The peaks over speed, for each train and mass.';
COMMENT ON COLUMN spanlife.dynamic_checks.comparison IS 'Its trains against what it was designed for.';
COMMENT ON COLUMN spanlife.dynamic_checks.notes IS 'What it assumes or could not do, in words.';

CREATE TABLE spanlife.files (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    source_id BIGINT NOT NULL,
    path TEXT COLLATE "C" NOT NULL,
    replaced_at TIMESTAMP WITH TIME ZONE,
    signature TEXT NOT NULL,
    size_bytes BIGINT NOT NULL,
    sha256 TEXT NOT NULL,
    reading_hash TEXT NOT NULL,
    last_line BIGINT NOT NULL,
    unfinished TEXT,
    format TEXT,
    status TEXT NOT NULL,
    records BIGINT NOT NULL,
    accepted BIGINT NOT NULL,
    quarantined BIGINT NOT NULL,
    duplicates BIGINT NOT NULL,
    reason TEXT,
    run_id BIGINT NOT NULL,
    dropped_until TIMESTAMP WITH TIME ZONE,
    CONSTRAINT files_pkey PRIMARY KEY (id),
    CONSTRAINT files_status_is_known CHECK (status IN ('loaded', 'duplicate', 'rejected')),
    CONSTRAINT files_rows_add_up CHECK (records = accepted + quarantined + duplicates),
    CONSTRAINT files_rows_are_counts CHECK (least(accepted, quarantined, duplicates) >= 0),
    CONSTRAINT files_rejected_whole CHECK (status <> 'rejected' OR (records = 0 AND reason IS NOT NULL)),
    CONSTRAINT files_source_id_id_key UNIQUE (source_id, id),
    CONSTRAINT files_source_id_fkey FOREIGN KEY(source_id) REFERENCES spanlife.sources (id),
    CONSTRAINT files_run_id_fkey FOREIGN KEY(run_id) REFERENCES spanlife.runs (id)
);
CREATE UNIQUE INDEX files_at_path ON spanlife.files (source_id, path) WHERE replaced_at IS NULL;
CREATE INDEX files_dropped ON spanlife.files (dropped_until) WHERE dropped_until IS NOT NULL;
COMMENT ON TABLE spanlife.files IS 'Each record file. One that has grown keeps its row; new content gets a new one.';
COMMENT ON COLUMN spanlife.files.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.files.source_id IS 'The source that it belongs to.';
COMMENT ON COLUMN spanlife.files.path IS 'Relative to the workspace. A member of a zip file follows its path.';
COMMENT ON COLUMN spanlife.files.replaced_at IS 'When other content took its path; its records stay.';
COMMENT ON COLUMN spanlife.files.signature IS 'Size and change times, to skip it without reading it.';
COMMENT ON COLUMN spanlife.files.size_bytes IS 'How much of it was read, unpacked.';
COMMENT ON COLUMN spanlife.files.sha256 IS 'Hash of that much.';
COMMENT ON COLUMN spanlife.files.reading_hash IS 'Hash of the settings that it was read with.';
COMMENT ON COLUMN spanlife.files.last_line IS 'The last line with a record; growth resumes after it.';
COMMENT ON COLUMN spanlife.files.unfinished IS 'A last line that was left until it is whole.';
COMMENT ON COLUMN spanlife.files.format IS 'The format that was recognised.';
COMMENT ON COLUMN spanlife.files.status IS 'loaded, duplicate (the content of another file) or rejected.';
COMMENT ON COLUMN spanlife.files.records IS 'Rows read.';
COMMENT ON COLUMN spanlife.files.accepted IS 'Rows that were new and sound.';
COMMENT ON COLUMN spanlife.files.quarantined IS 'Rows that broke a rule.';
COMMENT ON COLUMN spanlife.files.duplicates IS 'Rows that were already stored.';
COMMENT ON COLUMN spanlife.files.reason IS 'Why it was rejected, or which file it repeats.';
COMMENT ON COLUMN spanlife.files.run_id IS 'The run that last read it.';
COMMENT ON COLUMN spanlife.files.dropped_until IS 'Its last sample that retention has dropped.';

CREATE TABLE spanlife.run_steps (
    run_id BIGINT NOT NULL,
    step TEXT NOT NULL,
    items INTEGER DEFAULT '0' NOT NULL,
    started_at TIMESTAMP WITH TIME ZONE DEFAULT clock_timestamp() NOT NULL,
    finished_at TIMESTAMP WITH TIME ZONE,
    status TEXT NOT NULL,
    message TEXT,
    CONSTRAINT run_steps_pkey PRIMARY KEY (run_id, step),
    CONSTRAINT run_steps_status_is_known CHECK (status IN ('running', 'succeeded', 'failed', 'interrupted')),
    CONSTRAINT run_steps_ends_once CHECK ((finished_at IS NULL) = (status IN ('running', 'interrupted'))),
    CONSTRAINT run_steps_run_id_fkey FOREIGN KEY(run_id) REFERENCES spanlife.runs (id)
);
COMMENT ON TABLE spanlife.run_steps IS 'The steps of each run.';
COMMENT ON COLUMN spanlife.run_steps.run_id IS 'The run.';
COMMENT ON COLUMN spanlife.run_steps.step IS 'The name of the step.';
COMMENT ON COLUMN spanlife.run_steps.items IS 'How many things it changed.';
COMMENT ON COLUMN spanlife.run_steps.started_at IS 'When it began.';
COMMENT ON COLUMN spanlife.run_steps.finished_at IS 'When it ended; null if it runs or was interrupted.';
COMMENT ON COLUMN spanlife.run_steps.status IS 'running, succeeded, failed or interrupted.';
COMMENT ON COLUMN spanlife.run_steps.message IS 'What failed, one cause to a line.';

CREATE TABLE spanlife.sign_ins (
    sha256 TEXT NOT NULL,
    token_id BIGINT NOT NULL,
    expires_at TIMESTAMP WITH TIME ZONE NOT NULL,
    CONSTRAINT sign_ins_pkey PRIMARY KEY (sha256),
    CONSTRAINT sign_ins_token_id_fkey FOREIGN KEY(token_id) REFERENCES spanlife.tokens (id)
);
COMMENT ON TABLE spanlife.sign_ins IS 'The browsers that have signed in with a token.';
COMMENT ON COLUMN spanlife.sign_ins.sha256 IS 'Hash of the browser''s cookie.';
COMMENT ON COLUMN spanlife.sign_ins.token_id IS 'The token that it stands for.';
COMMENT ON COLUMN spanlife.sign_ins.expires_at IS 'Since when it is refused.';

CREATE TABLE spanlife.steer_days (
    source_id BIGINT NOT NULL,
    day DATE NOT NULL,
    direction TEXT NOT NULL,
    lane TEXT NOT NULL,
    vehicles BIGINT NOT NULL,
    mean_kn DOUBLE PRECISION NOT NULL,
    mean_square DOUBLE PRECISION NOT NULL,
    CONSTRAINT steer_days_pkey PRIMARY KEY (source_id, day, direction, lane),
    CONSTRAINT steer_days_source_id_fkey FOREIGN KEY(source_id) REFERENCES spanlife.sources (id)
);
COMMENT ON TABLE spanlife.steer_days IS 'steer_hours by day, so that the years need not be added up again.';
COMMENT ON COLUMN spanlife.steer_days.source_id IS 'The source.';
COMMENT ON COLUMN spanlife.steer_days.day IS 'In UTC.';
COMMENT ON COLUMN spanlife.steer_days.direction IS 'As recorded.';
COMMENT ON COLUMN spanlife.steer_days.lane IS 'As recorded.';
COMMENT ON COLUMN spanlife.steer_days.vehicles IS 'Vehicles with five axles.';
COMMENT ON COLUMN spanlife.steer_days.mean_kn IS 'The mean of their first axles.';
COMMENT ON COLUMN spanlife.steer_days.mean_square IS 'The mean of the squares of those, in kN².';

CREATE TABLE spanlife.traffic_models (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    source_id BIGINT NOT NULL,
    run_id BIGINT NOT NULL,
    kind TEXT NOT NULL,
    version INTEGER NOT NULL,
    inputs_hash TEXT NOT NULL,
    first_day DATE NOT NULL,
    last_day DATE NOT NULL,
    in_use BOOLEAN NOT NULL,
    model JSONB NOT NULL,
    fit JSONB NOT NULL,
    CONSTRAINT traffic_models_pkey PRIMARY KEY (id),
    CONSTRAINT traffic_models_source_id_version_key UNIQUE (source_id, version),
    CONSTRAINT traffic_models_source_id_inputs_hash_key UNIQUE (source_id, inputs_hash),
    CONSTRAINT traffic_models_kind_is_known CHECK (kind IN ('fitted', 'resampled')),
    CONSTRAINT traffic_models_runs_forward CHECK (first_day <= last_day),
    CONSTRAINT traffic_models_source_id_fkey FOREIGN KEY(source_id) REFERENCES spanlife.sources (id),
    CONSTRAINT traffic_models_run_id_fkey FOREIGN KEY(run_id) REFERENCES spanlife.runs (id)
);
COMMENT ON TABLE spanlife.traffic_models IS 'Every model fitted at a station. Rows are only added.';
COMMENT ON COLUMN spanlife.traffic_models.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.traffic_models.source_id IS 'The WIM station.';
COMMENT ON COLUMN spanlife.traffic_models.run_id IS 'The run that fitted it.';
COMMENT ON COLUMN spanlife.traffic_models.kind IS 'fitted or resampled.';
COMMENT ON COLUMN spanlife.traffic_models.version IS 'Its number among the station''s models, from 1.';
COMMENT ON COLUMN spanlife.traffic_models.inputs_hash IS 'Hash of its settings and records.';
COMMENT ON COLUMN spanlife.traffic_models.first_day IS 'The first day of its records, in the station''s zone.';
COMMENT ON COLUMN spanlife.traffic_models.last_day IS 'Their last day.';
COMMENT ON COLUMN spanlife.traffic_models.in_use IS 'Whether the latest run used it.';
COMMENT ON COLUMN spanlife.traffic_models.model IS 'The model, as spanlife.road.model.Model.';
COMMENT ON COLUMN spanlife.traffic_models.fit IS 'For each of its lanes, the records beside the model.';

CREATE TABLE spanlife.uploads (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    source TEXT NOT NULL,
    path TEXT NOT NULL,
    name TEXT,
    size_bytes BIGINT NOT NULL,
    token_id BIGINT NOT NULL,
    uploaded_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    CONSTRAINT uploads_pkey PRIMARY KEY (id),
    CONSTRAINT uploads_token_id_fkey FOREIGN KEY(token_id) REFERENCES spanlife.tokens (id)
);
COMMENT ON TABLE spanlife.uploads IS 'The record files that arrived through the API.';
COMMENT ON COLUMN spanlife.uploads.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.uploads.source IS 'The id of the source in the fleet file.';
COMMENT ON COLUMN spanlife.uploads.path IS 'Where it was put, relative to the workspace.';
COMMENT ON COLUMN spanlife.uploads.name IS 'What the sender called it.';
COMMENT ON COLUMN spanlife.uploads.size_bytes IS 'Its size.';
COMMENT ON COLUMN spanlife.uploads.token_id IS 'The sender.';
COMMENT ON COLUMN spanlife.uploads.uploaded_at IS 'When it arrived.';

CREATE TABLE spanlife.vehicle_hours (
    source_id BIGINT NOT NULL,
    hour TIMESTAMP WITH TIME ZONE NOT NULL,
    vehicles INTEGER NOT NULL,
    suspect_speeds INTEGER NOT NULL,
    to_the_hour INTEGER NOT NULL,
    digest BIGINT NOT NULL,
    CONSTRAINT vehicle_hours_pkey PRIMARY KEY (source_id, hour),
    CONSTRAINT vehicle_hours_source_id_fkey FOREIGN KEY(source_id) REFERENCES spanlife.sources (id)
);
COMMENT ON TABLE spanlife.vehicle_hours IS 'A summary of vehicles, to find the days that changed without reading them.';
COMMENT ON COLUMN spanlife.vehicle_hours.source_id IS 'The source.';
COMMENT ON COLUMN spanlife.vehicle_hours.hour IS 'The start of the hour, in UTC.';
COMMENT ON COLUMN spanlife.vehicle_hours.vehicles IS 'Vehicles in that hour.';
COMMENT ON COLUMN spanlife.vehicle_hours.suspect_speeds IS 'Those without a plausible speed.';
COMMENT ON COLUMN spanlife.vehicle_hours.to_the_hour IS 'Those whose time is only the hour.';
COMMENT ON COLUMN spanlife.vehicle_hours.digest IS 'Hash of those vehicles, in any order.';

CREATE TABLE spanlife.alerts (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    kind TEXT NOT NULL,
    detail_id BIGINT,
    source_id BIGINT,
    message TEXT NOT NULL,
    opened_at TIMESTAMP WITH TIME ZONE DEFAULT clock_timestamp() NOT NULL,
    acknowledged_at TIMESTAMP WITH TIME ZONE,
    acknowledged_by TEXT,
    closed_at TIMESTAMP WITH TIME ZONE,
    CONSTRAINT alerts_pkey PRIMARY KEY (id),
    CONSTRAINT alerts_detail_id_fkey FOREIGN KEY(detail_id) REFERENCES spanlife.details (id),
    CONSTRAINT alerts_source_id_fkey FOREIGN KEY(source_id) REFERENCES spanlife.sources (id),
    CONSTRAINT alerts_kind_is_known CHECK (kind IN ('life', 'rate_jump', 'overload', 'silence', 'quarantine', 'drift', 'failed_run')),
    CONSTRAINT alerts_acknowledged_by_someone CHECK ((acknowledged_at IS NULL) = (acknowledged_by IS NULL))
);
CREATE UNIQUE INDEX alerts_open_once ON spanlife.alerts (detail_id, source_id, kind) NULLS NOT DISTINCT WHERE closed_at IS NULL;
COMMENT ON TABLE spanlife.alerts IS 'Every alert. A condition that returns after it has closed gets a new row.';
COMMENT ON COLUMN spanlife.alerts.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.alerts.kind IS 'The condition that holds.';
COMMENT ON COLUMN spanlife.alerts.detail_id IS 'The detail, if it is about one.';
COMMENT ON COLUMN spanlife.alerts.source_id IS 'The source, if it is about one.';
COMMENT ON COLUMN spanlife.alerts.message IS 'The condition in words, as it last stood.';
COMMENT ON COLUMN spanlife.alerts.opened_at IS 'When it was first found.';
COMMENT ON COLUMN spanlife.alerts.acknowledged_at IS 'When someone took note of it.';
COMMENT ON COLUMN spanlife.alerts.acknowledged_by IS 'The name of their token, or their user name.';
COMMENT ON COLUMN spanlife.alerts.closed_at IS 'When the condition no longer held.';

CREATE TABLE spanlife.assessments (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    detail_id BIGINT NOT NULL,
    run_id BIGINT NOT NULL,
    as_of DATE NOT NULL,
    assessed_until TIMESTAMP WITH TIME ZONE NOT NULL,
    inputs_hash TEXT NOT NULL,
    software_version TEXT NOT NULL,
    status TEXT NOT NULL,
    reason TEXT,
    damage DOUBLE PRECISION NOT NULL,
    damage_limit DOUBLE PRECISION NOT NULL,
    damage_per_year DOUBLE PRECISION,
    rate_basis TEXT,
    remaining_years DOUBLE PRECISION,
    equivalent_range_mpa DOUBLE PRECISION NOT NULL,
    recorded_days DOUBLE PRECISION NOT NULL,
    unassessed_years DOUBLE PRECISION NOT NULL,
    last_record_at TIMESTAMP WITH TIME ZONE,
    life_5_years DOUBLE PRECISION,
    life_50_years DOUBLE PRECISION,
    life_95_years DOUBLE PRECISION,
    failure_probability DOUBLE PRECISION,
    reliability_index DOUBLE PRECISION,
    target_index DOUBLE PRECISION,
    target_year INTEGER,
    below_fatigue_limit BOOLEAN,
    calibration_factor DOUBLE PRECISION,
    overload_on DATE,
    inspection_interval_years DOUBLE PRECISION,
    next_inspection_on DATE,
    gauge_drift_percent DOUBLE PRECISION,
    week_damage_per_year DOUBLE PRECISION,
    earlier_damage_per_year DOUBLE PRECISION,
    week_range_mpa DOUBLE PRECISION,
    week_range_on DATE,
    earlier_range_mpa DOUBLE PRECISION,
    workings JSONB NOT NULL,
    assumptions TEXT[] NOT NULL,
    past JSONB NOT NULL,
    basis_hash TEXT NOT NULL,
    CONSTRAINT assessments_pkey PRIMARY KEY (id),
    CONSTRAINT assessments_basis_hash_fkey FOREIGN KEY(basis_hash) REFERENCES spanlife.bases (hash),
    CONSTRAINT assessments_status_is_known CHECK (status IN ('used up', 'limited', 'insufficient data', 'unlimited')),
    CONSTRAINT assessments_rate_basis_is_known CHECK (rate_basis IN ('records', 'reference')),
    CONSTRAINT assessments_amounts_are_sound CHECK (damage >= 0 AND damage < 'Infinity' AND damage_per_year >= 0 AND damage_per_year < 'Infinity' AND recorded_days >= 0 AND recorded_days < 'Infinity' AND unassessed_years >= 0 AND unassessed_years < 'Infinity'),
    CONSTRAINT assessments_life_or_none CHECK ((remaining_years IS NOT NULL) = (status IN ('limited', 'used up'))),
    CONSTRAINT assessments_is_a_probability CHECK (failure_probability BETWEEN 0 AND 1),
    CONSTRAINT assessments_says_why CHECK ((reason IS NULL) = (status = 'limited')),
    CONSTRAINT assessments_detail_id_fkey FOREIGN KEY(detail_id) REFERENCES spanlife.details (id),
    CONSTRAINT assessments_run_id_fkey FOREIGN KEY(run_id) REFERENCES spanlife.runs (id)
);
CREATE INDEX assessments_latest ON spanlife.assessments (detail_id, id);
COMMENT ON TABLE spanlife.assessments IS 'Every assessment ever made. Rows are only added; the highest id is the latest.';
COMMENT ON COLUMN spanlife.assessments.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.assessments.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.assessments.run_id IS 'The run that made it.';
COMMENT ON COLUMN spanlife.assessments.as_of IS 'The assessment date, as a local day.';
COMMENT ON COLUMN spanlife.assessments.assessed_until IS 'The start of that day, or the time of the run.';
COMMENT ON COLUMN spanlife.assessments.inputs_hash IS 'Hash of its settings, spectra, date and software version.';
COMMENT ON COLUMN spanlife.assessments.software_version IS 'The version of Spanlife.';
COMMENT ON COLUMN spanlife.assessments.status IS 'used up, limited, insufficient data or unlimited.';
COMMENT ON COLUMN spanlife.assessments.reason IS 'The status in words, unless it is limited.';
COMMENT ON COLUMN spanlife.assessments.damage IS 'Miner''s sum since the opening.';
COMMENT ON COLUMN spanlife.assessments.damage_limit IS 'The sum at which the life is used up.';
COMMENT ON COLUMN spanlife.assessments.damage_per_year IS 'The forecast rate.';
COMMENT ON COLUMN spanlife.assessments.rate_basis IS 'What that rate rests on: records or reference.';
COMMENT ON COLUMN spanlife.assessments.remaining_years IS 'Years to the limit; negative once it has passed.';
COMMENT ON COLUMN spanlife.assessments.equivalent_range_mpa IS 'The range that does this damage in 2e6 cycles.';
COMMENT ON COLUMN spanlife.assessments.recorded_days IS 'Days'' worth of records in the forecast''s window.';
COMMENT ON COLUMN spanlife.assessments.unassessed_years IS 'Time with no source, which the damage leaves out.';
COMMENT ON COLUMN spanlife.assessments.last_record_at IS 'The end of the latest record in use.';
COMMENT ON COLUMN spanlife.assessments.life_5_years IS 'Years until 5 % of such details fail.';
COMMENT ON COLUMN spanlife.assessments.life_50_years IS 'Years until 50 % of such details fail.';
COMMENT ON COLUMN spanlife.assessments.life_95_years IS 'Years until 95 % of such details fail.';
COMMENT ON COLUMN spanlife.assessments.failure_probability IS 'That it has failed by now.';
COMMENT ON COLUMN spanlife.assessments.reliability_index IS 'The same as beta.';
COMMENT ON COLUMN spanlife.assessments.target_index IS 'The beta that is asked for.';
COMMENT ON COLUMN spanlife.assessments.target_year IS 'The year in which beta falls to that.';
COMMENT ON COLUMN spanlife.assessments.below_fatigue_limit IS 'No range has passed the constant-amplitude limit.';
COMMENT ON COLUMN spanlife.assessments.calibration_factor IS 'The factor on modelled stress, if one is applied.';
COMMENT ON COLUMN spanlife.assessments.overload_on IS 'The day on which an overload ended a treatment''s credit.';
COMMENT ON COLUMN spanlife.assessments.inspection_interval_years IS 'From crack growth.';
COMMENT ON COLUMN spanlife.assessments.next_inspection_on IS 'That long after the last inspection.';
COMMENT ON COLUMN spanlife.assessments.gauge_drift_percent IS 'Against the model, if it is beyond its limit.';
COMMENT ON COLUMN spanlife.assessments.week_damage_per_year IS 'The rate of the records of the last 7 days.';
COMMENT ON COLUMN spanlife.assessments.earlier_damage_per_year IS 'That of the 91 days before.';
COMMENT ON COLUMN spanlife.assessments.week_range_mpa IS 'The largest range of the last 7 days.';
COMMENT ON COLUMN spanlife.assessments.week_range_on IS 'Its day.';
COMMENT ON COLUMN spanlife.assessments.earlier_range_mpa IS 'The largest range before them.';
COMMENT ON COLUMN spanlife.assessments.workings IS 'Its events, calibration, comparisons and crack growth.';
COMMENT ON COLUMN spanlife.assessments.assumptions IS 'What it assumes or could not check, in words.';
COMMENT ON COLUMN spanlife.assessments.past IS 'The stretches of the ledger before the first record.';
COMMENT ON COLUMN spanlife.assessments.basis_hash IS 'What explains it.';

CREATE TABLE spanlife.compared_spectra (
    detail_id BIGINT NOT NULL,
    source TEXT NOT NULL,
    from_mpa DOUBLE PRECISION[] NOT NULL,
    cycles DOUBLE PRECISION[] NOT NULL,
    damage DOUBLE PRECISION[] NOT NULL,
    CONSTRAINT compared_spectra_pkey PRIMARY KEY (detail_id, source),
    CONSTRAINT compared_spectra_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts', 'reference')),
    CONSTRAINT compared_spectra_detail_id_fkey FOREIGN KEY(detail_id) REFERENCES spanlife.details (id)
);
COMMENT ON TABLE spanlife.compared_spectra IS 'Each source''s latest records and the reference, at a detail''s latest assessment.';
COMMENT ON COLUMN spanlife.compared_spectra.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.compared_spectra.source IS 'The kind of record, or reference.';
COMMENT ON COLUMN spanlife.compared_spectra.from_mpa IS 'The lower edges of bands that are 2 MPa wide.';
COMMENT ON COLUMN spanlife.compared_spectra.cycles IS 'Their cycles in a year.';
COMMENT ON COLUMN spanlife.compared_spectra.damage IS 'The damage of those.';

CREATE TABLE spanlife.damage_shares (
    detail_id BIGINT NOT NULL,
    source TEXT NOT NULL,
    vehicle TEXT NOT NULL,
    per_day DOUBLE PRECISION NOT NULL,
    damage_per_year DOUBLE PRECISION NOT NULL,
    CONSTRAINT damage_shares_pkey PRIMARY KEY (detail_id, source, vehicle),
    CONSTRAINT damage_shares_amounts_are_sound CHECK (per_day >= 0 AND per_day < 'Infinity' AND damage_per_year >= 0 AND damage_per_year < 'Infinity'),
    CONSTRAINT damage_shares_detail_id_fkey FOREIGN KEY(detail_id) REFERENCES spanlife.details (id)
);
COMMENT ON TABLE spanlife.damage_shares IS 'Who does the damage, at each detail''s latest assessment.';
COMMENT ON COLUMN spanlife.damage_shares.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.damage_shares.source IS 'wim, train_counts or reference.';
COMMENT ON COLUMN spanlife.damage_shares.vehicle IS 'A vehicle or train, or a band of weights.';
COMMENT ON COLUMN spanlife.damage_shares.per_day IS 'Its passages on the lanes that load the detail.';
COMMENT ON COLUMN spanlife.damage_shares.damage_per_year IS 'Their damage, each crossing alone.';

CREATE TABLE spanlife.day_damage (
    detail_id BIGINT NOT NULL,
    source TEXT NOT NULL,
    scope TEXT NOT NULL,
    day DATE NOT NULL,
    inputs_hash TEXT NOT NULL,
    joined_ranges_mpa DOUBLE PRECISION[] NOT NULL,
    joined_means_mpa DOUBLE PRECISION[] NOT NULL,
    added_ranges_mpa DOUBLE PRECISION[] NOT NULL,
    added_means_mpa DOUBLE PRECISION[] NOT NULL,
    added_counts DOUBLE PRECISION[] NOT NULL,
    open_residue_mpa DOUBLE PRECISION[] NOT NULL,
    damage DOUBLE PRECISION NOT NULL,
    profile DOUBLE PRECISION[] NOT NULL,
    cycles DOUBLE PRECISION NOT NULL,
    max_range_mpa DOUBLE PRECISION NOT NULL,
    zero_step_mpa DOUBLE PRECISION NOT NULL,
    CONSTRAINT day_damage_pkey PRIMARY KEY (detail_id, source, scope, day),
    CONSTRAINT day_damage_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts')),
    CONSTRAINT day_damage_scope_is_known CHECK (scope IN ('observed', 'counted', 'paired')),
    CONSTRAINT day_damage_amounts_are_sound CHECK (damage >= 0 AND damage < 'Infinity' AND cycles >= 0 AND cycles < 'Infinity' AND max_range_mpa >= 0 AND max_range_mpa < 'Infinity'),
    CONSTRAINT day_damage_detail_id_fkey FOREIGN KEY(detail_id) REFERENCES spanlife.details (id)
);
CREATE INDEX day_damage_steps ON spanlife.day_damage (detail_id) WHERE zero_step_mpa <> 0;
COMMENT ON TABLE spanlife.day_damage IS 'The residue chain, and each day''s damage on the curve in force on that day.';
COMMENT ON COLUMN spanlife.day_damage.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.day_damage.source IS 'The kind of record.';
COMMENT ON COLUMN spanlife.day_damage.scope IS 'observed: all that the source saw. counted: the part that the ledger takes from it. paired: the part that a gauge saw too.';
COMMENT ON COLUMN spanlife.day_damage.day IS 'The bridge''s local day.';
COMMENT ON COLUMN spanlife.day_damage.inputs_hash IS 'Hash of what this row was derived from.';
COMMENT ON COLUMN spanlife.day_damage.joined_ranges_mpa IS 'Cycles that close when this day joins those before.';
COMMENT ON COLUMN spanlife.day_damage.joined_means_mpa IS 'Their mean stress.';
COMMENT ON COLUMN spanlife.day_damage.added_ranges_mpa IS 'Those, and the half cycles that it opens or takes back.';
COMMENT ON COLUMN spanlife.day_damage.added_means_mpa IS 'Their mean stress.';
COMMENT ON COLUMN spanlife.day_damage.added_counts IS 'Their number; negative for one that is taken back.';
COMMENT ON COLUMN spanlife.day_damage.open_residue_mpa IS 'The turning points of the whole record still open.';
COMMENT ON COLUMN spanlife.day_damage.damage IS 'What this day adds to Miner''s sum, the open residue as halves.';
COMMENT ON COLUMN spanlife.day_damage.profile IS 'That damage at each of a series of factors, if the ledger takes it.';
COMMENT ON COLUMN spanlife.day_damage.cycles IS 'What it adds to the number of cycles.';
COMMENT ON COLUMN spanlife.day_damage.max_range_mpa IS 'The largest range that it closes or opens.';
COMMENT ON COLUMN spanlife.day_damage.zero_step_mpa IS 'How far a gauge''s zero moved in the gap before it.';

CREATE TABLE spanlife.dropped_blocks (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    source_id BIGINT NOT NULL,
    file_id BIGINT NOT NULL,
    channel TEXT NOT NULL,
    first_at TIMESTAMP WITH TIME ZONE NOT NULL,
    last_at TIMESTAMP WITH TIME ZONE NOT NULL,
    digest TEXT NOT NULL,
    CONSTRAINT dropped_blocks_pkey PRIMARY KEY (id),
    CONSTRAINT dropped_blocks_source_id_file_id_fkey FOREIGN KEY(source_id, file_id) REFERENCES spanlife.files (source_id, id)
);
CREATE INDEX dropped_blocks_in_time ON spanlife.dropped_blocks (source_id, channel, first_at);
CREATE INDEX dropped_blocks_of_file ON spanlife.dropped_blocks (file_id);
COMMENT ON TABLE spanlife.dropped_blocks IS 'What is left of the strain blocks that retention has dropped.';
COMMENT ON COLUMN spanlife.dropped_blocks.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.dropped_blocks.source_id IS 'The source.';
COMMENT ON COLUMN spanlife.dropped_blocks.file_id IS 'The file that delivered it.';
COMMENT ON COLUMN spanlife.dropped_blocks.channel IS 'The channel''s name.';
COMMENT ON COLUMN spanlife.dropped_blocks.first_at IS 'The time of the first sample.';
COMMENT ON COLUMN spanlife.dropped_blocks.last_at IS 'The time of the last sample.';
COMMENT ON COLUMN spanlife.dropped_blocks.digest IS 'Hash of the times and values.';

CREATE TABLE spanlife.ledger_days (
    detail_id BIGINT NOT NULL,
    day DATE NOT NULL,
    source TEXT NOT NULL,
    seconds DOUBLE PRECISION NOT NULL,
    damage DOUBLE PRECISION,
    CONSTRAINT ledger_days_pkey PRIMARY KEY (detail_id, day, source),
    CONSTRAINT ledger_days_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts', 'estimated')),
    CONSTRAINT ledger_days_amounts_are_sound CHECK (seconds >= 0 AND seconds < 'Infinity' AND damage >= 0 AND damage < 'Infinity'),
    CONSTRAINT ledger_days_estimates_follow_the_rate CHECK (damage IS NOT NULL OR source = 'estimated'),
    CONSTRAINT ledger_days_detail_id_fkey FOREIGN KEY(detail_id) REFERENCES spanlife.details (id)
);
COMMENT ON TABLE spanlife.ledger_days IS 'The ledger of each detail''s latest assessment, from the first record on.';
COMMENT ON COLUMN spanlife.ledger_days.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.ledger_days.day IS 'The bridge''s local day.';
COMMENT ON COLUMN spanlife.ledger_days.source IS 'The ledger source.';
COMMENT ON COLUMN spanlife.ledger_days.seconds IS 'The part of the day that takes its damage from it.';
COMMENT ON COLUMN spanlife.ledger_days.damage IS 'That damage; null where it follows the forecast rate.';

CREATE TABLE spanlife.notices (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    source_id BIGINT NOT NULL,
    file_id BIGINT NOT NULL,
    line BIGINT NOT NULL,
    rule TEXT NOT NULL,
    channel TEXT NOT NULL,
    direction TEXT NOT NULL,
    lane TEXT NOT NULL,
    since TIMESTAMP WITH TIME ZONE NOT NULL,
    until TIMESTAMP WITH TIME ZONE NOT NULL,
    records INTEGER NOT NULL,
    CONSTRAINT notices_pkey PRIMARY KEY (id),
    CONSTRAINT notices_source_id_file_id_fkey FOREIGN KEY(source_id, file_id) REFERENCES spanlife.files (source_id, id),
    CONSTRAINT notices_runs_forward CHECK (since < until)
);
CREATE INDEX notices_in_time ON spanlife.notices (source_id, channel, since);
CREATE INDEX notices_of_file ON spanlife.notices (file_id);
COMMENT ON TABLE spanlife.notices IS 'Stretches of time for which a file has rows but no usable records.';
COMMENT ON COLUMN spanlife.notices.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.notices.source_id IS 'The source.';
COMMENT ON COLUMN spanlife.notices.file_id IS 'The file that first delivered it.';
COMMENT ON COLUMN spanlife.notices.line IS 'The line of that file on which it starts.';
COMMENT ON COLUMN spanlife.notices.rule IS 'The rule that its rows broke; or missing_value, missing_hour or no_traffic.';
COMMENT ON COLUMN spanlife.notices.channel IS 'The gauge''s channel; empty for vehicles.';
COMMENT ON COLUMN spanlife.notices.direction IS 'As recorded; empty for a gauge.';
COMMENT ON COLUMN spanlife.notices.lane IS 'As recorded; empty for a gauge.';
COMMENT ON COLUMN spanlife.notices.since IS 'The start of the stretch. A row with a wrong time has its neighbour''s.';
COMMENT ON COLUMN spanlife.notices.until IS 'Its end.';
COMMENT ON COLUMN spanlife.notices.records IS 'The rows that it stands for.';

CREATE TABLE spanlife.outlooks (
    detail_id BIGINT NOT NULL,
    years INTEGER[] NOT NULL,
    probabilities DOUBLE PRECISION[] NOT NULL,
    indices DOUBLE PRECISION[] NOT NULL,
    used_5 DOUBLE PRECISION[] NOT NULL,
    used_50 DOUBLE PRECISION[] NOT NULL,
    used_95 DOUBLE PRECISION[] NOT NULL,
    CONSTRAINT outlooks_pkey PRIMARY KEY (detail_id),
    CONSTRAINT outlooks_detail_id_fkey FOREIGN KEY(detail_id) REFERENCES spanlife.details (id)
);
COMMENT ON TABLE spanlife.outlooks IS 'The reliability of each detail over time.';
COMMENT ON COLUMN spanlife.outlooks.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.outlooks.years IS 'Years after its latest assessment.';
COMMENT ON COLUMN spanlife.outlooks.probabilities IS 'That it has failed by each.';
COMMENT ON COLUMN spanlife.outlooks.indices IS 'The same as beta.';
COMMENT ON COLUMN spanlife.outlooks.used_5 IS 'The 5 % quantile of the share of life used.';
COMMENT ON COLUMN spanlife.outlooks.used_50 IS 'The 50 % quantile of the share of life used.';
COMMENT ON COLUMN spanlife.outlooks.used_95 IS 'The 95 % quantile of the share of life used.';

CREATE TABLE spanlife.quarantine (
    file_id BIGINT NOT NULL,
    line BIGINT NOT NULL,
    rule TEXT NOT NULL,
    reason TEXT NOT NULL,
    raw TEXT NOT NULL,
    CONSTRAINT quarantine_pkey PRIMARY KEY (file_id, line),
    CONSTRAINT quarantine_file_id_fkey FOREIGN KEY(file_id) REFERENCES spanlife.files (id)
);
COMMENT ON TABLE spanlife.quarantine IS 'Rows that were not accepted.';
COMMENT ON COLUMN spanlife.quarantine.file_id IS 'The file.';
COMMENT ON COLUMN spanlife.quarantine.line IS 'The line in the file, from 1.';
COMMENT ON COLUMN spanlife.quarantine.rule IS 'The first rule that the row broke.';
COMMENT ON COLUMN spanlife.quarantine.reason IS 'That rule in words, with the offending value.';
COMMENT ON COLUMN spanlife.quarantine.raw IS 'The line as it stands in the file.';

CREATE TABLE spanlife.reference_spectra (
    detail_id BIGINT NOT NULL,
    since DATE NOT NULL,
    inputs_hash TEXT NOT NULL,
    traffic JSONB NOT NULL,
    ranges_mpa DOUBLE PRECISION[] NOT NULL,
    means_mpa DOUBLE PRECISION[] NOT NULL,
    counts DOUBLE PRECISION[] NOT NULL,
    CONSTRAINT reference_spectra_pkey PRIMARY KEY (detail_id, since),
    CONSTRAINT reference_spectra_bins_are_whole CHECK (cardinality(ranges_mpa) = cardinality(counts) AND cardinality(means_mpa) = cardinality(counts)),
    CONSTRAINT reference_spectra_detail_id_fkey FOREIGN KEY(detail_id) REFERENCES spanlife.details (id)
);
CREATE INDEX reference_spectra_by_inputs ON spanlife.reference_spectra (inputs_hash);
COMMENT ON TABLE spanlife.reference_spectra IS 'The simulated cycles of one year of each period''s reference traffic.';
COMMENT ON COLUMN spanlife.reference_spectra.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.reference_spectra.since IS 'The first day of the reference period.';
COMMENT ON COLUMN spanlife.reference_spectra.inputs_hash IS 'Hash of what this row was derived from.';
COMMENT ON COLUMN spanlife.reference_spectra.traffic IS 'The traffic of the period in words, and what of it is unchecked.';
COMMENT ON COLUMN spanlife.reference_spectra.ranges_mpa IS 'The mean range of each bin''s cycles.';
COMMENT ON COLUMN spanlife.reference_spectra.means_mpa IS 'Their mean stress.';
COMMENT ON COLUMN spanlife.reference_spectra.counts IS 'Their number.';

CREATE TABLE spanlife.spectra (
    detail_id BIGINT NOT NULL,
    source TEXT NOT NULL,
    scope TEXT NOT NULL,
    day DATE NOT NULL,
    inputs_hash TEXT NOT NULL,
    source_id BIGINT NOT NULL,
    covered TSTZMULTIRANGE NOT NULL,
    covered_s DOUBLE PRECISION NOT NULL,
    ranges_mpa REAL[] NOT NULL,
    means_mpa REAL[] NOT NULL,
    counts REAL[] NOT NULL,
    residue_mpa DOUBLE PRECISION[] NOT NULL,
    min_mpa DOUBLE PRECISION,
    max_mpa DOUBLE PRECISION,
    step_s DOUBLE PRECISION,
    rest_mpa DOUBLE PRECISION,
    fifth_powers DOUBLE PRECISION NOT NULL,
    first_sample_at TIMESTAMP WITH TIME ZONE,
    last_sample_at TIMESTAMP WITH TIME ZONE,
    first_level_mpa DOUBLE PRECISION,
    last_level_mpa DOUBLE PRECISION,
    zero_shift_mpa DOUBLE PRECISION,
    CONSTRAINT spectra_pkey PRIMARY KEY (detail_id, source, scope, day),
    CONSTRAINT spectra_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts')),
    CONSTRAINT spectra_scope_is_known CHECK (scope IN ('observed', 'counted', 'paired')),
    CONSTRAINT spectra_bins_are_whole CHECK (cardinality(ranges_mpa) = cardinality(counts) AND cardinality(means_mpa) = cardinality(counts)),
    CONSTRAINT spectra_amounts_are_sound CHECK (covered_s >= 0 AND covered_s < 'Infinity'),
    CONSTRAINT spectra_detail_id_fkey FOREIGN KEY(detail_id) REFERENCES spanlife.details (id),
    CONSTRAINT spectra_source_id_fkey FOREIGN KEY(source_id) REFERENCES spanlife.sources (id)
);
COMMENT ON TABLE spanlife.spectra IS 'The cycles that close within a day, with no S-N curve. Other scopes have a row only where they differ from the observed one.';
COMMENT ON COLUMN spanlife.spectra.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.spectra.source IS 'The kind of record.';
COMMENT ON COLUMN spanlife.spectra.scope IS 'observed: all that the source saw. counted: the part that the ledger takes from it. paired: the part that a gauge saw too.';
COMMENT ON COLUMN spanlife.spectra.day IS 'The bridge''s local day.';
COMMENT ON COLUMN spanlife.spectra.inputs_hash IS 'Hash of what this row was derived from.';
COMMENT ON COLUMN spanlife.spectra.source_id IS 'The source that it was counted from.';
COMMENT ON COLUMN spanlife.spectra.covered IS 'The time that the records cover.';
COMMENT ON COLUMN spanlife.spectra.covered_s IS 'Its length.';
COMMENT ON COLUMN spanlife.spectra.ranges_mpa IS 'The mean range of each bin''s cycles.';
COMMENT ON COLUMN spanlife.spectra.means_mpa IS 'Their mean stress.';
COMMENT ON COLUMN spanlife.spectra.counts IS 'Their number.';
COMMENT ON COLUMN spanlife.spectra.residue_mpa IS 'The turning points left open by counting this day alone.';
COMMENT ON COLUMN spanlife.spectra.min_mpa IS 'The lowest stress of the day.';
COMMENT ON COLUMN spanlife.spectra.max_mpa IS 'The highest stress of the day.';
COMMENT ON COLUMN spanlife.spectra.step_s IS 'The usual time between the gauge''s samples.';
COMMENT ON COLUMN spanlife.spectra.rest_mpa IS 'What the gauge read with no traffic.';
COMMENT ON COLUMN spanlife.spectra.fifth_powers IS 'The sum of count times range to the fifth, residue included.';
COMMENT ON COLUMN spanlife.spectra.first_sample_at IS 'The gauge''s first sample that was counted.';
COMMENT ON COLUMN spanlife.spectra.last_sample_at IS 'Its last one.';
COMMENT ON COLUMN spanlife.spectra.first_level_mpa IS 'Its level at the first, if it was steady.';
COMMENT ON COLUMN spanlife.spectra.last_level_mpa IS 'Its level at the last, if it was steady.';
COMMENT ON COLUMN spanlife.spectra.zero_shift_mpa IS 'How far its zero moved between them.';

CREATE TABLE spanlife.steer_hours (
    source_id BIGINT NOT NULL,
    hour TIMESTAMP WITH TIME ZONE NOT NULL,
    direction TEXT NOT NULL,
    lane TEXT NOT NULL,
    vehicles INTEGER NOT NULL,
    sum_kn DOUBLE PRECISION NOT NULL,
    sum_of_squares DOUBLE PRECISION NOT NULL,
    CONSTRAINT steer_hours_pkey PRIMARY KEY (source_id, hour, direction, lane),
    CONSTRAINT steer_hours_source_id_hour_fkey FOREIGN KEY(source_id, hour) REFERENCES spanlife.vehicle_hours (source_id, hour) ON DELETE CASCADE
);
COMMENT ON TABLE spanlife.steer_hours IS 'The steer axles of each lane, whose weight hardly depends on the cargo.';
COMMENT ON COLUMN spanlife.steer_hours.source_id IS 'The source.';
COMMENT ON COLUMN spanlife.steer_hours.hour IS 'The start of the hour, in UTC.';
COMMENT ON COLUMN spanlife.steer_hours.direction IS 'As recorded.';
COMMENT ON COLUMN spanlife.steer_hours.lane IS 'As recorded.';
COMMENT ON COLUMN spanlife.steer_hours.vehicles IS 'Vehicles with five axles.';
COMMENT ON COLUMN spanlife.steer_hours.sum_kn IS 'The sum of their first axles.';
COMMENT ON COLUMN spanlife.steer_hours.sum_of_squares IS 'The sum of the squares of those, in kN².';

CREATE TABLE spanlife.strain_blocks (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    source_id BIGINT NOT NULL,
    file_id BIGINT NOT NULL,
    line BIGINT NOT NULL,
    channel TEXT NOT NULL,
    unit TEXT NOT NULL,
    first_at TIMESTAMP WITH TIME ZONE NOT NULL,
    last_at TIMESTAMP WITH TIME ZONE NOT NULL,
    step_us INTEGER,
    offsets_us BYTEA,
    samples BYTEA NOT NULL,
    sample_count INTEGER NOT NULL,
    digest TEXT NOT NULL,
    starts_whole BOOLEAN NOT NULL,
    ends_whole BOOLEAN NOT NULL,
    stored_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    CONSTRAINT strain_blocks_pkey PRIMARY KEY (id, first_at),
    CONSTRAINT strain_blocks_source_id_file_id_fkey FOREIGN KEY(source_id, file_id) REFERENCES spanlife.files (source_id, id),
    CONSTRAINT strain_blocks_unit_is_known CHECK (unit IN ('microstrain', 'MPa', 'degrees')),
    CONSTRAINT strain_blocks_in_one_quarter_hour CHECK (last_at >= first_at AND floor(extract(epoch FROM last_at AT TIME ZONE 'UTC') / 900) = floor(extract(epoch FROM first_at AT TIME ZONE 'UTC') / 900)),
    CONSTRAINT strain_blocks_has_times CHECK ((step_us IS NULL) <> (offsets_us IS NULL)),
    CONSTRAINT strain_blocks_a_time_per_sample CHECK (octet_length(offsets_us) = 4 * sample_count),
    CONSTRAINT strain_blocks_samples_are_counted CHECK (octet_length(samples) = 4 * sample_count AND sample_count > 0)
)
 PARTITION BY RANGE (first_at);
CREATE INDEX strain_blocks_in_time ON spanlife.strain_blocks (source_id, channel, first_at);
COMMENT ON TABLE spanlife.strain_blocks IS 'Gauge samples of one channel and file within one quarter hour, so within one day in any time zone. results.strain_samples() unnests them.';
COMMENT ON COLUMN spanlife.strain_blocks.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.strain_blocks.source_id IS 'The source.';
COMMENT ON COLUMN spanlife.strain_blocks.file_id IS 'The file that first delivered it.';
COMMENT ON COLUMN spanlife.strain_blocks.line IS 'The line of that file on which it starts.';
COMMENT ON COLUMN spanlife.strain_blocks.channel IS 'The channel''s name, without letter case or unit.';
COMMENT ON COLUMN spanlife.strain_blocks.unit IS 'microstrain, MPa, or degrees for a temperature.';
COMMENT ON COLUMN spanlife.strain_blocks.first_at IS 'The time of the first sample.';
COMMENT ON COLUMN spanlife.strain_blocks.last_at IS 'The time of the last sample.';
COMMENT ON COLUMN spanlife.strain_blocks.step_us IS 'The time between samples, if it is constant.';
COMMENT ON COLUMN spanlife.strain_blocks.offsets_us IS 'Otherwise each sample''s time after first_at, as little-endian 32-bit integers.';
COMMENT ON COLUMN spanlife.strain_blocks.samples IS 'The values in time order, as little-endian 32-bit floats. Missing ones are left out.';
COMMENT ON COLUMN spanlife.strain_blocks.sample_count IS 'Their number, to plan work without fetching them.';
COMMENT ON COLUMN spanlife.strain_blocks.digest IS 'Hash of the times and values.';
COMMENT ON COLUMN spanlife.strain_blocks.starts_whole IS 'Its file has samples from before first_at.';
COMMENT ON COLUMN spanlife.strain_blocks.ends_whole IS 'Its file has samples from after last_at.';
COMMENT ON COLUMN spanlife.strain_blocks.stored_at IS 'When it was loaded.';

CREATE TABLE spanlife.train_counts (
    source_id BIGINT NOT NULL,
    file_id BIGINT NOT NULL,
    line BIGINT NOT NULL,
    day DATE NOT NULL,
    days INTEGER NOT NULL,
    passed_at TIMESTAMP WITH TIME ZONE,
    section TEXT NOT NULL,
    track TEXT NOT NULL,
    direction TEXT NOT NULL,
    train TEXT NOT NULL,
    count DOUBLE PRECISION NOT NULL,
    speed_kmh DOUBLE PRECISION,
    tonnes DOUBLE PRECISION,
    CONSTRAINT train_counts_pkey PRIMARY KEY (source_id, file_id, line),
    CONSTRAINT train_counts_source_id_file_id_fkey FOREIGN KEY(source_id, file_id) REFERENCES spanlife.files (source_id, id),
    CONSTRAINT train_counts_amounts_are_sound CHECK (count >= 0 AND count < 'Infinity'),
    CONSTRAINT train_counts_has_a_period CHECK (days BETWEEN 1 AND 366 AND (passed_at IS NULL OR days = 1))
);
CREATE INDEX train_counts_in_time ON spanlife.train_counts (source_id, section, day);
COMMENT ON TABLE spanlife.train_counts IS 'Counted trains. Of several for one period, place and train, the last one stands.';
COMMENT ON COLUMN spanlife.train_counts.source_id IS 'The source.';
COMMENT ON COLUMN spanlife.train_counts.file_id IS 'The file that first delivered it.';
COMMENT ON COLUMN spanlife.train_counts.line IS 'The line of that file on which it starts.';
COMMENT ON COLUMN spanlife.train_counts.day IS 'The first local day of its period; for a passage, the day in UTC.';
COMMENT ON COLUMN spanlife.train_counts.days IS 'The length of that period: a day, a month or a year.';
COMMENT ON COLUMN spanlife.train_counts.passed_at IS 'The time of a single passage.';
COMMENT ON COLUMN spanlife.train_counts.section IS 'The line section as recorded; empty if the file has none.';
COMMENT ON COLUMN spanlife.train_counts.track IS 'As recorded, or else the direction; empty if the file has neither.';
COMMENT ON COLUMN spanlife.train_counts.direction IS 'As recorded, if the file has a track too.';
COMMENT ON COLUMN spanlife.train_counts.train IS 'The train type or category, as the fleet file names it.';
COMMENT ON COLUMN spanlife.train_counts.count IS 'Passages in that period.';
COMMENT ON COLUMN spanlife.train_counts.speed_kmh IS 'Their speed, if a plausible one was given.';
COMMENT ON COLUMN spanlife.train_counts.tonnes IS 'Their gross mass in all, if a plausible one was given.';

CREATE TABLE spanlife.validations (
    file_id BIGINT NOT NULL,
    run_id BIGINT NOT NULL,
    suite TEXT NOT NULL,
    rule TEXT NOT NULL,
    expectation JSONB NOT NULL,
    checked BIGINT NOT NULL,
    failed BIGINT NOT NULL,
    CONSTRAINT validations_pkey PRIMARY KEY (file_id, run_id, suite, rule),
    CONSTRAINT validations_failed_of_checked CHECK (failed BETWEEN 0 AND checked),
    CONSTRAINT validations_file_id_fkey FOREIGN KEY(file_id) REFERENCES spanlife.files (id),
    CONSTRAINT validations_run_id_fkey FOREIGN KEY(run_id) REFERENCES spanlife.runs (id)
);
COMMENT ON TABLE spanlife.validations IS 'The results of Great Expectations, by file and expectation.';
COMMENT ON COLUMN spanlife.validations.file_id IS 'The file.';
COMMENT ON COLUMN spanlife.validations.run_id IS 'The run that validated these rows.';
COMMENT ON COLUMN spanlife.validations.suite IS 'The expectation suite.';
COMMENT ON COLUMN spanlife.validations.rule IS 'The expectation''s name in that suite.';
COMMENT ON COLUMN spanlife.validations.expectation IS 'Its Great Expectations type and arguments.';
COMMENT ON COLUMN spanlife.validations.checked IS 'Rows or blocks that it was applied to.';
COMMENT ON COLUMN spanlife.validations.failed IS 'Those that did not meet it.';

CREATE TABLE spanlife.vehicles (
    source_id BIGINT NOT NULL,
    file_id BIGINT NOT NULL,
    line BIGINT NOT NULL,
    time TIMESTAMP WITH TIME ZONE NOT NULL,
    fingerprint BIGINT NOT NULL,
    speed_kmh REAL,
    speed_suspect BOOLEAN NOT NULL,
    to_the_hour BOOLEAN NOT NULL,
    direction TEXT NOT NULL,
    lane TEXT NOT NULL,
    number TEXT NOT NULL,
    vehicle_class TEXT NOT NULL,
    axles_kn REAL[] NOT NULL,
    spacings_m REAL[] NOT NULL,
    CONSTRAINT vehicles_pkey PRIMARY KEY (source_id, time, fingerprint),
    CONSTRAINT vehicles_axles_fit_spacings CHECK (cardinality(axles_kn) = cardinality(spacings_m) + 1),
    CONSTRAINT vehicles_has_a_speed CHECK (speed_suspect OR coalesce(speed_kmh, 0) > 0)
)
 PARTITION BY RANGE (time);
COMMENT ON TABLE spanlife.vehicles IS 'Weighed vehicles and trains.';
COMMENT ON COLUMN spanlife.vehicles.source_id IS 'The source.';
COMMENT ON COLUMN spanlife.vehicles.file_id IS 'The file that first delivered it.';
COMMENT ON COLUMN spanlife.vehicles.line IS 'The line of that file on which it starts.';
COMMENT ON COLUMN spanlife.vehicles.time IS 'When its first axle passed.';
COMMENT ON COLUMN spanlife.vehicles.fingerprint IS 'Hash of its values; time alone is no key.';
COMMENT ON COLUMN spanlife.vehicles.speed_kmh IS 'The speed as recorded.';
COMMENT ON COLUMN spanlife.vehicles.speed_suspect IS 'Missing or implausible: the lane''s usual speed is used.';
COMMENT ON COLUMN spanlife.vehicles.to_the_hour IS 'Its time is only the start of its hour.';
COMMENT ON COLUMN spanlife.vehicles.direction IS 'As recorded; empty if the file has none.';
COMMENT ON COLUMN spanlife.vehicles.lane IS 'The lane or track as recorded; empty if the file has none.';
COMMENT ON COLUMN spanlife.vehicles.number IS 'The station''s own record number; empty if the file has none.';
COMMENT ON COLUMN spanlife.vehicles.vehicle_class IS 'The station''s own class; empty if the file has none.';
COMMENT ON COLUMN spanlife.vehicles.axles_kn IS 'Axle loads, front to back.';
COMMENT ON COLUMN spanlife.vehicles.spacings_m IS 'Distances between the axles.';

CREATE TABLE spanlife.weight_spectra (
    detail_id BIGINT NOT NULL,
    place INTEGER NOT NULL,
    inputs_hash TEXT NOT NULL,
    band TEXT NOT NULL,
    per_day DOUBLE PRECISION NOT NULL,
    ranges_mpa DOUBLE PRECISION[] NOT NULL,
    means_mpa DOUBLE PRECISION[] NOT NULL,
    counts DOUBLE PRECISION[] NOT NULL,
    CONSTRAINT weight_spectra_pkey PRIMARY KEY (detail_id, place),
    CONSTRAINT weight_spectra_bins_are_whole CHECK (cardinality(ranges_mpa) = cardinality(counts) AND cardinality(means_mpa) = cardinality(counts)),
    CONSTRAINT weight_spectra_detail_id_fkey FOREIGN KEY(detail_id) REFERENCES spanlife.details (id)
);
COMMENT ON TABLE spanlife.weight_spectra IS 'The cycles of an average vehicle of each band, crossing alone, in the latest week.';
COMMENT ON COLUMN spanlife.weight_spectra.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.weight_spectra.place IS 'In order of lane and weight.';
COMMENT ON COLUMN spanlife.weight_spectra.inputs_hash IS 'Hash of what this row was derived from.';
COMMENT ON COLUMN spanlife.weight_spectra.band IS 'The weights, in words.';
COMMENT ON COLUMN spanlife.weight_spectra.per_day IS 'The vehicles of that lane and band.';
COMMENT ON COLUMN spanlife.weight_spectra.ranges_mpa IS 'The mean range of each bin''s cycles.';
COMMENT ON COLUMN spanlife.weight_spectra.means_mpa IS 'Their mean stress.';
COMMENT ON COLUMN spanlife.weight_spectra.counts IS 'Their number.';

CREATE TABLE spanlife.assessed_sources (
    assessment_id BIGINT NOT NULL,
    source TEXT NOT NULL,
    seconds DOUBLE PRECISION NOT NULL,
    damage DOUBLE PRECISION NOT NULL,
    CONSTRAINT assessed_sources_pkey PRIMARY KEY (assessment_id, source),
    CONSTRAINT assessed_sources_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts', 'estimated', 'reference', 'extrapolated', 'prior')),
    CONSTRAINT assessed_sources_amounts_are_sound CHECK (seconds >= 0 AND seconds < 'Infinity' AND damage >= 0 AND damage < 'Infinity'),
    CONSTRAINT assessed_sources_assessment_id_fkey FOREIGN KEY(assessment_id) REFERENCES spanlife.assessments (id)
);
COMMENT ON TABLE spanlife.assessed_sources IS 'The damage of each assessment by ledger source.';
COMMENT ON COLUMN spanlife.assessed_sources.assessment_id IS 'The assessment.';
COMMENT ON COLUMN spanlife.assessed_sources.source IS 'The ledger source.';
COMMENT ON COLUMN spanlife.assessed_sources.seconds IS 'The time that takes its damage from it.';
COMMENT ON COLUMN spanlife.assessed_sources.damage IS 'That damage.';

CREATE TABLE spanlife.findings (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    detail_id BIGINT NOT NULL,
    source TEXT NOT NULL,
    scope TEXT NOT NULL,
    day DATE NOT NULL,
    rule TEXT NOT NULL,
    note TEXT NOT NULL,
    uncovers BOOLEAN NOT NULL,
    stretches TSTZMULTIRANGE NOT NULL,
    CONSTRAINT findings_pkey PRIMARY KEY (id),
    CONSTRAINT findings_detail_id_source_scope_day_fkey FOREIGN KEY(detail_id, source, scope, day) REFERENCES spanlife.spectra (detail_id, source, scope, day) ON DELETE CASCADE
);
CREATE UNIQUE INDEX findings_once ON spanlife.findings (detail_id, source, day, rule, md5(note));
COMMENT ON TABLE spanlife.findings IS 'What was decided about the records behind a day''s spectrum.';
COMMENT ON COLUMN spanlife.findings.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.findings.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.findings.source IS 'The kind of record.';
COMMENT ON COLUMN spanlife.findings.scope IS 'Always observed.';
COMMENT ON COLUMN spanlife.findings.day IS 'The bridge''s local day.';
COMMENT ON COLUMN spanlife.findings.rule IS 'The check that decided, or excluded.';
COMMENT ON COLUMN spanlife.findings.note IS 'What it found, or the engineer''s reason.';
COMMENT ON COLUMN spanlife.findings.uncovers IS 'Whether this time is taken out of the covered time.';
COMMENT ON COLUMN spanlife.findings.stretches IS 'The time that it applies to.';

CREATE TABLE spanlife.observations (
    assessment_id BIGINT NOT NULL,
    source TEXT NOT NULL,
    damage DOUBLE PRECISION NOT NULL,
    cycles DOUBLE PRECISION NOT NULL,
    max_range_mpa DOUBLE PRECISION NOT NULL,
    covered_s DOUBLE PRECISION NOT NULL,
    CONSTRAINT observations_pkey PRIMARY KEY (assessment_id, source),
    CONSTRAINT observations_source_is_known CHECK (source IN ('strain', 'wim', 'train_counts')),
    CONSTRAINT observations_amounts_are_sound CHECK (damage >= 0 AND damage < 'Infinity' AND cycles >= 0 AND cycles < 'Infinity' AND max_range_mpa >= 0 AND max_range_mpa < 'Infinity' AND covered_s >= 0 AND covered_s < 'Infinity'),
    CONSTRAINT observations_assessment_id_fkey FOREIGN KEY(assessment_id) REFERENCES spanlife.assessments (id)
);
COMMENT ON TABLE spanlife.observations IS 'What each kind of record showed up to an assessment, before ranking and filling.';
COMMENT ON COLUMN spanlife.observations.assessment_id IS 'The assessment.';
COMMENT ON COLUMN spanlife.observations.source IS 'The kind of record.';
COMMENT ON COLUMN spanlife.observations.damage IS 'Miner''s sum of all that it saw.';
COMMENT ON COLUMN spanlife.observations.cycles IS 'The cycles at or above the gate.';
COMMENT ON COLUMN spanlife.observations.max_range_mpa IS 'The largest range, before partial factors.';
COMMENT ON COLUMN spanlife.observations.covered_s IS 'The time that it covers.';

CREATE TABLE spanlife.outbox (
    id BIGINT GENERATED ALWAYS AS IDENTITY,
    alert_id BIGINT NOT NULL,
    event TEXT NOT NULL,
    channel TEXT NOT NULL,
    attempts INTEGER DEFAULT '0' NOT NULL,
    due_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    delivered_at TIMESTAMP WITH TIME ZONE,
    error TEXT,
    CONSTRAINT outbox_pkey PRIMARY KEY (id),
    CONSTRAINT outbox_event_is_known CHECK (event IN ('opened', 'closed')),
    CONSTRAINT outbox_channel_is_known CHECK (channel IN ('webhook', 'email')),
    CONSTRAINT outbox_alert_id_event_channel_key UNIQUE (alert_id, event, channel),
    CONSTRAINT outbox_alert_id_fkey FOREIGN KEY(alert_id) REFERENCES spanlife.alerts (id)
);
CREATE INDEX outbox_waiting ON spanlife.outbox (channel, id) WHERE delivered_at IS NULL;
COMMENT ON TABLE spanlife.outbox IS 'What is to be said of each alert on each channel, and whether it has been.';
COMMENT ON COLUMN spanlife.outbox.id IS 'Surrogate key.';
COMMENT ON COLUMN spanlife.outbox.alert_id IS 'The alert.';
COMMENT ON COLUMN spanlife.outbox.event IS 'opened or closed.';
COMMENT ON COLUMN spanlife.outbox.channel IS 'webhook or email.';
COMMENT ON COLUMN spanlife.outbox.attempts IS 'How often it was tried.';
COMMENT ON COLUMN spanlife.outbox.due_at IS 'When it is next tried.';
COMMENT ON COLUMN spanlife.outbox.delivered_at IS 'When the receiver accepted it.';
COMMENT ON COLUMN spanlife.outbox.error IS 'Why the last attempt failed.';

CREATE TABLE spanlife.passages (
    detail_id BIGINT NOT NULL,
    source TEXT NOT NULL,
    scope TEXT NOT NULL,
    day DATE NOT NULL,
    peak_at TIMESTAMP WITH TIME ZONE NOT NULL,
    range_mpa DOUBLE PRECISION NOT NULL,
    seconds REAL[] NOT NULL,
    stress_mpa REAL[] NOT NULL,
    CONSTRAINT passages_pkey PRIMARY KEY (detail_id, source, scope, day, peak_at),
    CONSTRAINT passages_detail_id_source_scope_day_fkey FOREIGN KEY(detail_id, source, scope, day) REFERENCES spanlife.spectra (detail_id, source, scope, day) ON DELETE CASCADE,
    CONSTRAINT passages_a_time_per_stress CHECK (cardinality(seconds) = cardinality(stress_mpa))
);
CREATE INDEX passages_by_size ON spanlife.passages (detail_id, range_mpa);
COMMENT ON TABLE spanlife.passages IS 'The largest passages of each day at a gauge. They outlast the samples.';
COMMENT ON COLUMN spanlife.passages.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.passages.source IS 'Always strain.';
COMMENT ON COLUMN spanlife.passages.scope IS 'Always observed.';
COMMENT ON COLUMN spanlife.passages.day IS 'The bridge''s local day.';
COMMENT ON COLUMN spanlife.passages.peak_at IS 'When the stress was furthest from rest.';
COMMENT ON COLUMN spanlife.passages.range_mpa IS 'From its lowest stress to its highest.';
COMMENT ON COLUMN spanlife.passages.seconds IS 'The times of the trace, from the peak.';
COMMENT ON COLUMN spanlife.passages.stress_mpa IS 'The stress as it was counted, from the level around it.';

CREATE TABLE spanlife.ring_downs (
    detail_id BIGINT NOT NULL,
    source TEXT NOT NULL,
    scope TEXT NOT NULL,
    day DATE NOT NULL,
    started_at TIMESTAMP WITH TIME ZONE NOT NULL,
    frequency_hz DOUBLE PRECISION NOT NULL,
    damping_percent DOUBLE PRECISION NOT NULL,
    amplitude_mpa DOUBLE PRECISION NOT NULL,
    CONSTRAINT ring_downs_pkey PRIMARY KEY (detail_id, source, scope, day, started_at),
    CONSTRAINT ring_downs_detail_id_source_scope_day_fkey FOREIGN KEY(detail_id, source, scope, day) REFERENCES spanlife.spectra (detail_id, source, scope, day) ON DELETE CASCADE,
    CONSTRAINT ring_downs_is_a_vibration CHECK (frequency_hz > 0 AND damping_percent > 0 AND amplitude_mpa > 0)
);
COMMENT ON TABLE spanlife.ring_downs IS 'The free vibrations that a gauge saw after the largest passages of a day.';
COMMENT ON COLUMN spanlife.ring_downs.detail_id IS 'The detail.';
COMMENT ON COLUMN spanlife.ring_downs.source IS 'Always strain.';
COMMENT ON COLUMN spanlife.ring_downs.scope IS 'Always observed.';
COMMENT ON COLUMN spanlife.ring_downs.day IS 'The bridge''s local day.';
COMMENT ON COLUMN spanlife.ring_downs.started_at IS 'When the free vibration begins.';
COMMENT ON COLUMN spanlife.ring_downs.frequency_hz IS 'Its undamped frequency.';
COMMENT ON COLUMN spanlife.ring_downs.damping_percent IS 'Its damping.';
COMMENT ON COLUMN spanlife.ring_downs.amplitude_mpa IS 'Its amplitude at the start.';

-- These files, in the order of their names, hold what the table models cannot. A change here needs
-- a migration that makes the same change. Everything in the schema "results" is public: columns
-- may be added, never changed.

COMMENT ON SCHEMA spanlife IS 'The tables of Spanlife. Read the schema results instead.';
COMMENT ON SCHEMA results IS 'The stable way to read Spanlife.';

-- Stresses hardly compress, and trying costs more than storing them.
ALTER TABLE spanlife.strain_blocks ALTER samples SET STORAGE EXTERNAL;
ALTER TABLE spanlife.spectra
    ALTER ranges_mpa SET STORAGE EXTERNAL, ALTER means_mpa SET STORAGE EXTERNAL;

CREATE VIEW spanlife.active_details AS
SELECT d.id AS detail_id, b.name AS bridge, d.name AS detail, b.carries, d.problem,
       (SELECT max(a.id) FROM spanlife.assessments a WHERE a.detail_id = d.id) AS assessment_id
FROM spanlife.details d
JOIN spanlife.bridges b ON b.id = d.bridge_id
WHERE d.retired_at IS NULL;
COMMENT ON VIEW spanlife.active_details IS 'The details in the fleet file, with their latest assessment.';

CREATE VIEW spanlife.standing_counts AS
SELECT DISTINCT ON (source_id, section, day, days, passed_at, track, direction, train) *
FROM spanlife.train_counts
ORDER BY source_id, section, day, days, passed_at, track, direction, train, file_id DESC, line DESC;
COMMENT ON VIEW spanlife.standing_counts IS 'Train counts without those that a later one corrected.';

CREATE VIEW spanlife.known_blocks AS
SELECT source_id, channel, first_at, last_at, digest, false AS dropped FROM spanlife.strain_blocks
UNION ALL
SELECT source_id, channel, first_at, last_at, digest, true FROM spanlife.dropped_blocks;
COMMENT ON VIEW spanlife.known_blocks IS 'The strain blocks, whether or not their samples are still there.';

CREATE VIEW spanlife.counted_spectra AS
SELECT s.*
FROM spanlife.spectra s
WHERE s.scope = 'counted' OR s.scope = 'observed' AND NOT EXISTS (
    SELECT FROM spanlife.spectra c
    WHERE (c.detail_id, c.source, c.scope, c.day) = (s.detail_id, s.source, 'counted', s.day));
COMMENT ON VIEW spanlife.counted_spectra IS 'The spectrum that the ledger takes from each source and day.';

CREATE VIEW spanlife.paired_days AS
SELECT g.detail_id, t.source, g.day, g.covered_s, g.fifth_powers AS measured,
       coalesce(p.fifth_powers, t.fifth_powers) AS modelled
FROM spanlife.spectra g
JOIN spanlife.spectra t
    ON (t.detail_id, t.day, t.scope) = (g.detail_id, g.day, 'observed') AND t.source <> 'strain'
LEFT JOIN spanlife.spectra p
    ON (p.detail_id, p.source, p.day, p.scope) = (t.detail_id, t.source, t.day, 'paired')
WHERE g.source = 'strain' AND g.covered && t.covered
  AND coalesce(p.covered_s, t.covered_s) >= 0.98 * g.covered_s;
COMMENT ON VIEW spanlife.paired_days IS 'The days on which traffic records cover the time of a gauge, with what each saw in it.';

-- Damage and life, and what each assessment compared them with.

CREATE VIEW results.detail_status AS
SELECT d.bridge, d.detail, a.as_of, a.damage, a.damage_per_year, a.remaining_years,
       coalesce(a.status, 'not assessed') AS status, a.reason, a.rate_basis, a.damage_limit,
       a.equivalent_range_mpa, a.recorded_days, a.unassessed_years, a.last_record_at,
       a.assessed_until, a.assumptions, d.problem, d.carries, a.id AS assessment_id,
       r.urgency,
       a.life_5_years, a.life_50_years, a.life_95_years, a.failure_probability,
       a.reliability_index, a.target_index, a.target_year, a.below_fatigue_limit,
       a.calibration_factor, a.overload_on, a.inspection_interval_years, a.next_inspection_on,
       a.week_damage_per_year, a.earlier_damage_per_year, a.week_range_mpa, a.earlier_range_mpa
FROM spanlife.active_details d
-- One look-up for each detail. As a join, it might be planned as a scan of all the years.
LEFT JOIN LATERAL (
    SELECT * FROM spanlife.assessments WHERE detail_id = d.detail_id ORDER BY id DESC LIMIT 1
) AS a ON true
-- Ranked apart, so that a query for one detail that does not ask for its rank reads no other.
LEFT JOIN (
    SELECT DISTINCT ON (d.detail_id) d.detail_id, row_number() OVER (
        ORDER BY a.id IS NOT NULL, a.status = 'unlimited', a.remaining_years, d.bridge, d.detail
    ) AS urgency
    FROM spanlife.active_details d
    LEFT JOIN LATERAL (
        SELECT * FROM spanlife.assessments WHERE detail_id = d.detail_id ORDER BY id DESC LIMIT 1
    ) AS a ON true
) AS r ON r.detail_id = d.detail_id;
COMMENT ON VIEW results.detail_status IS 'One row per detail: its latest assessment. urgency 1 comes first.';

CREATE VIEW results.damage_by_source AS
SELECT d.bridge, d.detail, s.source, s.damage, s.seconds / 3600 AS hours
FROM spanlife.active_details d
JOIN spanlife.assessed_sources s USING (assessment_id);
COMMENT ON VIEW results.damage_by_source IS 'One row per detail and ledger source; adds up to its damage.';

CREATE VIEW results.observed_damage AS
SELECT d.bridge, d.detail, o.source, o.damage, o.cycles, o.max_range_mpa,
       o.covered_s / 3600 AS covered_hours
FROM spanlife.active_details d
JOIN spanlife.observations o USING (assessment_id);
COMMENT ON VIEW results.observed_damage IS 'One row per detail and recorded source, before ranking and filling.';

CREATE VIEW results.daily_damage AS
SELECT d.bridge, d.detail, l.day, l.source,
       coalesce(l.damage, a.damage_per_year * l.seconds / (365.25 * 86400)) AS damage,
       l.seconds / 3600 AS hours
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
JOIN spanlife.ledger_days l ON l.detail_id = d.detail_id;
COMMENT ON VIEW results.daily_damage IS 'One row per detail, local day and ledger source, from the first record on.';

CREATE VIEW results.assessments AS
SELECT a.id AS assessment_id, b.name AS bridge, d.name AS detail, a.as_of, a.damage,
       a.damage_per_year, a.remaining_years, a.status, a.reason, a.rate_basis, a.assumptions,
       a.inputs_hash, a.software_version, r.started_at AS made_at, d.retired_at,
       a.life_5_years, a.life_50_years, a.life_95_years, a.failure_probability,
       a.reliability_index, a.target_index, a.target_year, a.below_fatigue_limit,
       a.calibration_factor, a.overload_on, a.inspection_interval_years, a.next_inspection_on
FROM spanlife.assessments a
JOIN spanlife.details d ON d.id = a.detail_id
JOIN spanlife.bridges b ON b.id = d.bridge_id
JOIN spanlife.runs r ON r.id = a.run_id;
COMMENT ON VIEW results.assessments IS 'Every assessment ever made, those of retired details too.';

CREATE VIEW results.reliability AS
SELECT d.bridge, d.detail, point.years_ahead,
       (a.as_of + make_interval(years => point.years_ahead))::date AS by_date,
       point.failure_probability, point.reliability_index
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
JOIN spanlife.outlooks o ON o.detail_id = d.detail_id
CROSS JOIN unnest(o.years, o.probabilities, o.indices)
    AS point (years_ahead, failure_probability, reliability_index);
COMMENT ON VIEW results.reliability IS 'One row per detail and point in time: the probability that it has failed by then.';

CREATE VIEW results.detail_events AS
SELECT d.bridge, d.detail, e.date AS day, e.event, e.words AS effect, e.note, e.crack_mm
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
CROSS JOIN jsonb_to_recordset(a.workings -> 'log')
    AS e (date date, event text, words text, note text, crack_mm float8);
COMMENT ON VIEW results.detail_events IS 'One row per event or overload up to the latest assessment, with its effect.';

CREATE VIEW results.calibrations AS
SELECT d.bridge, d.detail, c.detail AS measured_at, c.source, c.days, c.factor, c.low, c.high,
       c.drift_percent, c.drifts, a.calibration_factor AS applied
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
CROSS JOIN jsonb_to_record(nullif(a.workings -> 'calibration', 'null')) AS c (
    detail text, source text, days int, factor float8, low float8, high float8,
    drift_percent float8, drifts boolean)
WHERE c.factor IS NOT NULL;
COMMENT ON VIEW results.calibrations IS 'One row per detail with a factor between measured and modelled stress, and its 95 % interval.';

CREATE VIEW results.daily_calibrations AS
SELECT d.bridge, d.detail, p.source, p.day, p.covered_s / 3600 AS covered_hours,
       (p.measured / nullif(p.modelled, 0)) ^ 0.2 AS factor
FROM spanlife.active_details d
JOIN spanlife.paired_days p USING (detail_id);
COMMENT ON VIEW results.daily_calibrations IS 'One row per day with both: measured stress over that of the influence line as it is stated.';

CREATE VIEW results.reference_comparison AS
SELECT d.bridge, d.detail, c.source, c.covered_hours, c.damage_per_year,
       r.damage_per_year AS reference_damage_per_year,
       c.damage_per_year / nullif(r.damage_per_year, 0) AS damage_ratio, c.equivalent_range_mpa,
       r.equivalent_range_mpa AS reference_range_mpa,
       c.equivalent_range_mpa / nullif(r.equivalent_range_mpa, 0) AS range_ratio
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
CROSS JOIN jsonb_to_recordset(a.workings -> 'compared')
    AS c (source text, covered_hours float8, damage_per_year float8, equivalent_range_mpa float8)
LEFT JOIN jsonb_to_recordset(a.workings -> 'compared')
    AS r (source text, damage_per_year float8, equivalent_range_mpa float8) ON r.source = 'reference'
WHERE c.source <> 'reference';
COMMENT ON VIEW results.reference_comparison IS 'One row per detail and recorded source: a year of it against the simulated reference.';

CREATE VIEW results.compared_spectra AS
SELECT d.bridge, d.detail, c.source, band.from_mpa, band.from_mpa + 2 AS to_mpa,
       band.cycles_per_year, band.damage_per_year
FROM spanlife.active_details d
JOIN spanlife.compared_spectra c USING (detail_id)
CROSS JOIN unnest(c.from_mpa, c.cycles, c.damage) AS band (from_mpa, cycles_per_year, damage_per_year);
COMMENT ON VIEW results.compared_spectra IS 'One row per detail, source and band of ranges: the spectra behind that comparison.';

CREATE VIEW results.code_checks AS
SELECT d.bridge, d.detail, c.*, a.remaining_years
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
CROSS JOIN jsonb_to_recordset(a.workings -> 'checks') AS c (
    method text, utilisation float8, monitored_utilisation float8, equivalent_range_mpa float8,
    monitored_range_mpa float8, design_life_years float8, category_mpa float8,
    reference_range_mpa float8, lorries_per_year float8, mean_weight_kn float8, length_m float8,
    region text, lambda1 float8, lambda2 float8, lambda3 float8, lambda4 float8, lambda_max float8,
    lambda_total float8, calibrated_lambda1 float8, phi2 float8, million_tonnes_per_year float8,
    damage_100_years float8, damage_1996 float8, code_remaining_years float8, notes text[]);
COMMENT ON VIEW results.code_checks IS 'One row per detail and check by a code, beside the monitored result.';

-- What stands behind the figures of a bridge and a detail.

CREATE VIEW results.bridges AS
SELECT name AS bridge, settings ->> 'name' AS name, carries, opened, timezone,
       ARRAY(SELECT jsonb_array_elements_text(settings -> 'traffic_source')) AS traffic_sources,
       settings ->> 'section' AS section, settings
FROM spanlife.bridges
WHERE retired_at IS NULL;
COMMENT ON VIEW results.bridges IS 'One row per bridge, with its entry in the fleet file.';

CREATE VIEW results.details AS
SELECT d.bridge, d.detail, (b.basis ->> 'gamma_mf')::float8 AS gamma_mf,
       (b.basis ->> 'gamma_ff')::float8 AS gamma_ff,
       (b.basis #>> '{eras,-1,category_mpa}')::float8 AS category_mpa,
       b.basis #> '{eras,-1,treated}' <> 'null' AS treated,
       (b.basis #>> '{forecast,growth_percent_per_year}')::float8 AS growth_percent_per_year,
       ARRAY(SELECT value ->> 'id' FROM jsonb_each(b.basis -> 'sources')) AS sources,
       b.basis -> 'detail' AS settings
FROM spanlife.active_details d
LEFT JOIN spanlife.assessments a ON a.id = d.assessment_id
LEFT JOIN spanlife.bases b ON b.hash = a.basis_hash;
COMMENT ON VIEW results.details IS 'One row per detail: the settings of its latest assessment.';

CREATE VIEW results.sn_curves AS
SELECT d.bridge, d.detail, branch.*
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
JOIN spanlife.bases b ON b.hash = a.basis_hash
CROSS JOIN jsonb_to_recordset(b.basis #> '{eras,-1,curve}')
    AS branch (range_mpa float8, cycles float8, slope float8, lowest_mpa float8);
COMMENT ON VIEW results.sn_curves IS 'One row per branch of a detail''s present curve, before partial factors and treatment.';

CREATE VIEW results.damage_history AS
SELECT d.bridge, d.detail, step.until, sum(step.damage) OVER (
           PARTITION BY d.bridge, d.detail ORDER BY step.until) AS damage
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
JOIN results.bridges b USING (bridge)
CROSS JOIN LATERAL (
    SELECT day AS until, sum(damage) AS damage FROM (
        SELECT b.opened AS day, 0 AS damage
        UNION ALL
        SELECT (edge + interval '12 hours')::date, part
        FROM jsonb_to_recordset(a.past) AS p (start timestamptz, "end" timestamptz, damage float8),
             LATERAL (VALUES (p.start AT TIME ZONE 'UTC', 0), (p."end" AT TIME ZONE 'UTC', p.damage))
                 AS e (edge, part)
        UNION ALL
        SELECT l.day + 1, coalesce(l.damage, a.damage_per_year * l.seconds / (365.25 * 86400))
        FROM spanlife.ledger_days l WHERE l.detail_id = d.detail_id
    ) AS parts GROUP BY 1
) AS step;
COMMENT ON VIEW results.damage_history IS 'The damage of a detail from its opening up to the start of a day, straight in between.';

CREATE VIEW results.damage_forecast AS
SELECT d.bridge, d.detail, point.years_ahead,
       (a.as_of + make_interval(years => point.years_ahead))::date AS by_date,
       a.damage + a.damage_per_year * CASE WHEN g.growth = 0 THEN point.years_ahead
           ELSE ((1 + g.growth) ^ point.years_ahead - 1) / ln(1 + g.growth) END AS damage,
       point.used_5, point.used_50, point.used_95
FROM spanlife.active_details d
JOIN spanlife.assessments a ON a.id = d.assessment_id
JOIN spanlife.bases b ON b.hash = a.basis_hash
JOIN spanlife.outlooks o ON o.detail_id = d.detail_id
CROSS JOIN LATERAL (SELECT (b.basis #>> '{forecast,growth_percent_per_year}')::float8 / 100) AS g (growth)
CROSS JOIN unnest(o.years, o.used_5, o.used_50, o.used_95)
    AS point (years_ahead, used_5, used_50, used_95);
COMMENT ON VIEW results.damage_forecast IS 'One row per detail and point in time: its damage by then, and the spread of the life used.';

CREATE VIEW results.damage_by_vehicle AS
SELECT d.bridge, d.detail, s.source, s.vehicle, s.per_day,
       100 * s.damage_per_year / nullif(sum(s.damage_per_year) OVER (
           PARTITION BY d.bridge, d.detail, s.source), 0) AS damage_percent
FROM spanlife.active_details d
JOIN spanlife.damage_shares s USING (detail_id);
COMMENT ON VIEW results.damage_by_vehicle IS 'One row per detail, source and train or band of weights, each crossing alone.';

CREATE VIEW results.passages AS
SELECT d.bridge, d.detail, p.day, p.peak_at, p.range_mpa, p.seconds, p.stress_mpa
FROM spanlife.active_details d
JOIN spanlife.passages p USING (detail_id);
COMMENT ON VIEW results.passages IS 'The three largest passages of each day at a gauge, with their traces.';

-- Fitted traffic models, and what was simulated from them.

CREATE VIEW results.reference_simulations AS
SELECT d.bridge, d.detail, r.since, s.*
FROM spanlife.active_details d
JOIN spanlife.reference_spectra r USING (detail_id)
CROSS JOIN jsonb_to_recordset(r.traffic -> 'simulations') AS s (
    traffic text, days int, trucks bigint, seed numeric, sampling_error float8, min_mpa float8,
    max_mpa float8);
COMMENT ON VIEW results.reference_simulations IS 'One row per detail and reference period that is simulated from a traffic model.';

CREATE VIEW results.traffic_extremes AS
SELECT d.bridge, d.detail, r.since, e.*
FROM spanlife.active_details d
JOIN spanlife.reference_spectra r USING (detail_id)
CROSS JOIN jsonb_to_recordset(r.traffic -> 'extremes') AS e (
    method text, return_years float8, stress_mpa float8, low_mpa float8, high_mpa float8,
    arrangement text);
COMMENT ON VIEW results.traffic_extremes IS 'One row per detail, period and method: the stress from traffic that has a return period.';

CREATE VIEW results.traffic_models AS
SELECT s.name AS source, m.version, m.kind, m.in_use, m.first_day, m.last_day,
       r.started_at AS fitted_at, m.model
FROM spanlife.traffic_models m
JOIN spanlife.sources s ON s.id = m.source_id
JOIN spanlife.runs r ON r.id = m.run_id;
COMMENT ON VIEW results.traffic_models IS 'Every traffic model ever fitted at a station.';

CREATE VIEW results.traffic_lanes AS
SELECT s.name AS source, m.version, m.in_use, l.direction, l.name AS lane, l.trucks,
       l.covered_hours, (SELECT sum(n) FROM unnest(l.trucks_per_hour) AS n) AS trucks_per_day,
       l.trucks_per_hour, l.recorded_equivalent_kn, l.fitted_equivalent_kn, l.mode_gap_m, l.beside
FROM spanlife.traffic_models m
JOIN spanlife.sources s ON s.id = m.source_id
CROSS JOIN ROWS FROM (
    jsonb_to_recordset(m.model -> 'lanes')
        AS (direction text, name text, trucks_per_hour float8[], mode_gap_m float8, beside float8),
    jsonb_to_recordset(m.fit) AS (
        trucks bigint, covered_hours float8, recorded_equivalent_kn float8,
        fitted_equivalent_kn float8)
) AS l;
COMMENT ON VIEW results.traffic_lanes IS 'One row per traffic model and lane: the records beside the fit.';

-- The dynamics of railway bridges.

CREATE VIEW results.dynamic_checks AS
SELECT b.name AS bridge, c.frequency_hz, c.frequency_from, c.damping_percent, c.analysis_needed,
       c.analysis_reason, c.oebb_analysis_needed, a.value AS max_acceleration_ms2, a.speed_kmh,
       a.train, c.limit_ms2, c.exceeded_from_kmh,
       (c.peaks #>> '{deflection,value}')::float8 AS max_deflection_mm,
       (c.peaks #>> '{rotation,value}')::float8 AS max_rotation_rad,
       (c.peaks #>> '{moment,value}')::float8 AS max_moment_knm, c.notes
FROM spanlife.dynamic_checks c
JOIN spanlife.bridges b ON b.id = c.bridge_id
CROSS JOIN jsonb_to_record(coalesce(c.peaks -> 'acceleration', '{}'))
    AS a (value float8, speed_kmh float8, train text)
WHERE b.retired_at IS NULL;
COMMENT ON VIEW results.dynamic_checks IS 'One row per railway bridge with dynamics: whether it needs an analysis, and its peaks.';

CREATE VIEW results.speed_sweeps AS
SELECT b.name AS bridge, s.train, s.mass_kg, point.*
FROM spanlife.dynamic_checks c
JOIN spanlife.bridges b ON b.id = c.bridge_id
CROSS JOIN jsonb_to_recordset(c.sweeps) AS s (
    train text, mass_kg float8, speeds_kmh float8[], deflection float8[], rotation float8[],
    acceleration float8[], moment float8[])
CROSS JOIN unnest(s.speeds_kmh, s.deflection, s.rotation, s.acceleration, s.moment)
    AS point (speed_kmh, deflection_mm, rotation_rad, acceleration_ms2, moment_knm)
WHERE b.retired_at IS NULL;
COMMENT ON VIEW results.speed_sweeps IS 'One row per bridge, train, bound of its mass and speed.';

CREATE VIEW results.response_spectra AS
SELECT s.inputs_hash, s.train, s.span_m, s.damping_percent, s.modes, s.rayleigh, s.glatz, point.*
FROM spanlife.response_spectra s
CROSS JOIN unnest(s.r1, s.ei_deflection_nm3, s.ei_rotation_nm2, s.mass_acceleration_n, s.moment_nm)
    AS point (r1, ei_deflection_nm3, ei_rotation_nm2, mass_acceleration_n, moment_nm);
COMMENT ON VIEW results.response_spectra IS 'One row per stored spectrum and r1. Divide by EI or by the mass of the span.';

CREATE VIEW results.ring_downs AS
SELECT d.bridge, d.detail, r.day, r.started_at, r.frequency_hz, r.damping_percent, r.amplitude_mpa
FROM spanlife.active_details d
JOIN spanlife.ring_downs r USING (detail_id);
COMMENT ON VIEW results.ring_downs IS 'One row per free vibration that a gauge saw after a passage.';

CREATE VIEW results.frequencies AS
SELECT bridge, detail, day, count(*) AS ring_downs,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY frequency_hz) AS frequency_hz,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY damping_percent) AS damping_percent
FROM results.ring_downs GROUP BY 1, 2, 3;
COMMENT ON VIEW results.frequencies IS 'One row per detail and day with ring-downs: their medians.';

CREATE VIEW results.train_comparisons AS
SELECT b.name AS bridge, q.quantity, q.restriction_kmh, point.*
FROM spanlife.dynamic_checks c
JOIN spanlife.bridges b ON b.id = c.bridge_id
CROSS JOIN jsonb_to_recordset(c.comparison -> 'quantities') AS q (
    quantity text, restriction_kmh float8, speeds_kmh float8[], reference float8[], candidate float8[])
CROSS JOIN LATERAL (
    SELECT *, candidate_percent - reference_percent AS at_equal_speed_percent,
           candidate_percent - 100 AS over_maximum_percent
    FROM unnest(q.speeds_kmh, q.reference, q.candidate)
        AS p (speed_kmh, reference_percent, candidate_percent)
) AS point
WHERE b.retired_at IS NULL;
COMMENT ON VIEW results.train_comparisons IS 'A bridge''s trains against what it was designed for, in percent of the latter''s largest.';

CREATE VIEW results.frequency_map AS
SELECT b.name AS bridge, f.frequency_hz, point.*
FROM spanlife.dynamic_checks c
JOIN spanlife.bridges b ON b.id = c.bridge_id
CROSS JOIN jsonb_to_recordset(c.comparison -> 'map')
    AS f (frequency_hz float8, speeds_kmh float8[], over float8[])
CROSS JOIN unnest(f.speeds_kmh, f.over) AS point (speed_kmh, over_maximum_percent)
WHERE b.retired_at IS NULL;
COMMENT ON VIEW results.frequency_map IS 'The same at other frequencies: the worst quantity in the 5 km/h up to each speed.';

-- Counted cycles, the time that they cover, and their quality.

CREATE VIEW results.daily_spectra AS
SELECT d.bridge, d.detail, s.source, s.day, bin.range_mpa, bin.mean_mpa, bin.cycles
FROM spanlife.active_details d
JOIN spanlife.spectra s ON s.detail_id = d.detail_id AND s.scope = 'observed'
JOIN spanlife.day_damage j
    ON (j.detail_id, j.source, j.scope, j.day) = (s.detail_id, s.source, s.scope, s.day)
CROSS JOIN LATERAL (
    SELECT * FROM unnest(s.ranges_mpa, s.means_mpa, s.counts)
    UNION ALL
    SELECT *, 1 FROM unnest(j.joined_ranges_mpa, j.joined_means_mpa)
) AS bin (range_mpa, mean_mpa, cycles);
COMMENT ON VIEW results.daily_spectra IS 'One row per bin of the full cycles that a source saw close on a day.';

CREATE VIEW results.reference_spectra AS
SELECT d.bridge, d.detail, r.since, bin.range_mpa, bin.mean_mpa, bin.cycles_per_year
FROM spanlife.active_details d
JOIN spanlife.reference_spectra r USING (detail_id)
CROSS JOIN unnest(r.ranges_mpa, r.means_mpa, r.counts) AS bin (range_mpa, mean_mpa, cycles_per_year);
COMMENT ON VIEW results.reference_spectra IS 'One row per bin of the simulated spectrum of a reference period.';

CREATE VIEW results.coverage AS
SELECT d.bridge, d.detail, s.source, s.day, s.covered, s.covered_s / 3600 AS covered_hours,
       s.min_mpa, s.max_mpa
FROM spanlife.active_details d
JOIN spanlife.spectra s ON s.detail_id = d.detail_id AND s.scope = 'observed';
COMMENT ON VIEW results.coverage IS 'One row per detail, recorded source and day: the time covered and the extremes.';

CREATE VIEW results.gaps AS
SELECT d.bridge, d.detail, s.source, lower(gap) AS since, upper(gap) AS until,
       extract(epoch FROM upper(gap) - lower(gap))::float8 / 3600 AS hours
FROM spanlife.active_details d
CROSS JOIN LATERAL (
    SELECT source, range_agg(covered) AS covered FROM spanlife.spectra
    WHERE detail_id = d.detail_id AND scope = 'observed' GROUP BY source
) AS s
CROSS JOIN unnest(multirange(range_merge(s.covered)) - s.covered) AS gap;
COMMENT ON VIEW results.gaps IS 'One row per stretch that a source leaves uncovered between its first record and its last.';

CREATE VIEW spanlife.all_findings AS
SELECT detail_id, source, day, rule, note, uncovers, stretches FROM spanlife.findings
UNION ALL
SELECT detail_id, source, day, 'step',
       'the zero moved by ' || to_char(j.zero_step_mpa, 'FMS9999990.0') || ' MPa', false,
       tstzmultirange(tstzrange(s.first_sample_at, s.first_sample_at + interval '1 microsecond'))
FROM spanlife.day_damage j
JOIN spanlife.spectra s USING (detail_id, source, scope, day)
WHERE j.zero_step_mpa <> 0;
COMMENT ON VIEW spanlife.all_findings IS 'The findings within days, and the steps of a zero between them.';

CREATE VIEW results.quality_findings AS
SELECT d.bridge, d.detail, f.source, f.day, f.rule, f.note, lower(stretch) AS since,
       upper(stretch) AS until, f.uncovers AS uncovered
FROM spanlife.active_details d
JOIN spanlife.all_findings f USING (detail_id)
CROSS JOIN unnest(f.stretches) AS stretch;
COMMENT ON VIEW results.quality_findings IS 'One row per stretch of a detail''s records that a check or an engineer decided on.';

CREATE VIEW results.steer_axles AS
WITH rules AS (
    SELECT s.id, s.name AS source, r.*
    FROM spanlife.sources s
    CROSS JOIN jsonb_to_record(s.settings -> 'steer_axle')
        AS r (min_vehicles int, baseline_kn float8, tolerance_percent float8)
    WHERE s.kind = 'wim' AND s.retired_at IS NULL
), full_days AS (
    SELECT r.source, r.tolerance_percent, d.*, coalesce(r.baseline_kn, lanes.usual_kn) AS baseline_kn
    FROM rules r
    CROSS JOIN LATERAL (
        SELECT direction, lane, percentile_disc(0.5) WITHIN GROUP (ORDER BY mean_kn) AS usual_kn
        FROM (SELECT *, row_number() OVER (PARTITION BY direction, lane ORDER BY day) AS number
              FROM spanlife.steer_days WHERE source_id = r.id AND vehicles >= r.min_vehicles) AS own
        WHERE number <= 7 GROUP BY 1, 2
    ) AS lanes
    JOIN spanlife.steer_days d ON (d.source_id, d.direction, d.lane) = (r.id, lanes.direction, lanes.lane)
    WHERE d.vehicles >= r.min_vehicles
)
SELECT source, direction, lane, day, vehicles, mean_kn, baseline_kn,
       100 * (mean_kn / nullif(baseline_kn, 0) - 1) AS drift_percent,
       abs(mean_kn - baseline_kn) > greatest(
           baseline_kn * tolerance_percent / 100,
           3 * sqrt(greatest(mean_square - mean_kn ^ 2, 0) / vehicles)) AS warning
FROM full_days;
COMMENT ON VIEW results.steer_axles IS 'One row per lane and UTC day: the mean first axle of five-axle lorries against its baseline.';

-- Files, and the records that came from them.

CREATE VIEW results.ingested_files AS
SELECT s.name AS source, f.path, f.status, f.records, f.accepted, f.quarantined, f.duplicates,
       f.reason, f.format, f.size_bytes, f.sha256, r.started_at AS read_at, f.replaced_at,
       f.id AS file_id, f.unfinished, f.dropped_until
FROM spanlife.files f
JOIN spanlife.sources s ON s.id = f.source_id
JOIN spanlife.runs r ON r.id = f.run_id;
COMMENT ON VIEW results.ingested_files IS 'One row per file. records = accepted + quarantined + duplicates.';

CREATE VIEW results.quarantine AS
SELECT f.source, f.path, q.line, q.rule, q.reason, q.raw, file_id
FROM spanlife.quarantine q
JOIN results.ingested_files f USING (file_id);
COMMENT ON VIEW results.quarantine IS 'One row per line that was not accepted.';

CREATE VIEW results.notices AS
SELECT f.source, f.path, n.line, n.rule, n.channel, n.direction, n.lane, n.since, n.until,
       n.records, file_id
FROM spanlife.notices n
JOIN results.ingested_files f USING (file_id);
COMMENT ON VIEW results.notices IS 'One row per stretch of time for which a file has rows but no usable records.';

CREATE VIEW results.vehicles AS
SELECT s.name AS source, v.time AS passed_at, v.direction, v.lane, v.vehicle_class, v.number, v.speed_kmh,
       v.speed_suspect, v.to_the_hour, v.axles_kn, v.spacings_m,
       (SELECT sum(axle::float8) FROM unnest(v.axles_kn) AS axle) AS gross_kn, f.path, v.line, file_id
FROM spanlife.vehicles v
JOIN spanlife.sources s ON s.id = v.source_id
LEFT JOIN spanlife.files f ON f.id = v.file_id;
COMMENT ON VIEW results.vehicles IS 'One row per weighed vehicle or train that was accepted.';

CREATE VIEW results.train_counts AS
SELECT s.name AS source, c.section, c.track, c.direction, c.train, c.day, c.days, c.passed_at, c.count,
       c.speed_kmh, c.tonnes,
       row_number() OVER (
           PARTITION BY s.name, c.section, c.day, c.days, c.passed_at, c.track, c.direction, c.train
           ORDER BY file_id DESC, c.line DESC) > 1 AS replaced,
       f.path, c.line, file_id
FROM spanlife.train_counts c
JOIN spanlife.sources s ON s.id = c.source_id
LEFT JOIN spanlife.files f ON f.id = c.file_id;
COMMENT ON VIEW results.train_counts IS 'One row per count that was accepted, those that a correction replaced too.';

CREATE VIEW results.validations AS
SELECT f.source, f.path, v.suite, v.rule, v.checked, v.failed, v.expectation, v.run_id, file_id
FROM spanlife.validations v
JOIN results.ingested_files f USING (file_id);
COMMENT ON VIEW results.validations IS 'One row per file, run and expectation.';

-- Like the views, it reads with its owner's rights, so that a reader needs none on the tables.
CREATE FUNCTION results.strain_samples(source text, channel text, since timestamptz, until timestamptz)
RETURNS TABLE (sampled_at timestamptz, value real, unit text, path text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT t.sampled_at, v.value, b.unit, f.path
    FROM spanlife.sources s
    JOIN spanlife.strain_blocks b ON b.source_id = s.id
    JOIN spanlife.files f ON f.id = b.file_id
    CROSS JOIN LATERAL (
        -- An IEEE 754 single: a sign, eight bits of exponent and 23 of fraction.
        SELECT n, offset_us, ((1 - 2 * (bits >> 31 & 1))::float8
                              * ((bits & 8388607) + 8388608 * least(bits >> 23 & 255, 1))
                              * 2::float8 ^ (greatest(bits >> 23 & 255, 1) - 150))::real AS value
        FROM (
            SELECT i / 4 AS n,
                   get_byte(x, i) + (get_byte(x, i + 1) << 8) + (get_byte(x, i + 2) << 16)
                       + (get_byte(x, i + 3) << 24) AS bits,
                   get_byte(o, i) + (get_byte(o, i + 1) << 8) + (get_byte(o, i + 2) << 16)
                       + (get_byte(o, i + 3) << 24) AS offset_us
            -- Appending nothing fetches a block once, and OFFSET 0 keeps the planner to that.
            FROM (SELECT b.samples || ''::bytea, b.offsets_us || ''::bytea OFFSET 0) AS block (x, o)
            CROSS JOIN generate_series(0, length(x) - 4, 4) AS i
            OFFSET 0
        ) AS words
    ) AS v
    CROSS JOIN LATERAL (
        SELECT b.first_at + coalesce(v.offset_us, v.n * b.step_us) * interval '1 microsecond'
    ) AS t (sampled_at)
    WHERE s.name = $1 AND b.channel IN ($2, lower($2))
      AND b.first_at > $3 - interval '15 minutes' AND b.first_at < $4
      AND t.sampled_at >= $3 AND t.sampled_at < $4
    ORDER BY t.sampled_at, b.first_at, b.last_at, f.path, b.line, v.n
$$;
COMMENT ON FUNCTION results.strain_samples IS 'The stored samples of a channel from since up to until, a row each.';

-- Runs, sources, alerts and uploads.

CREATE VIEW results.runs AS
SELECT id AS run_id, started_at, finished_at, status, message, started_by, as_of, software_version
FROM spanlife.runs;
COMMENT ON VIEW results.runs IS 'One row per run.';

CREATE VIEW results.run_steps AS
SELECT run_id, step, started_at, finished_at, status, items, message
FROM spanlife.run_steps;
COMMENT ON VIEW results.run_steps IS 'One row per step of a run.';

CREATE VIEW results.sources AS
SELECT name AS source, kind, last_record_at, settings
FROM spanlife.sources
WHERE retired_at IS NULL;
COMMENT ON VIEW results.sources IS 'One row per source, with the end of its latest record.';

CREATE VIEW results.hourly_vehicles AS
SELECT s.name AS source, h.hour, h.vehicles
FROM spanlife.vehicle_hours h
JOIN spanlife.sources s ON s.id = h.source_id;
COMMENT ON VIEW results.hourly_vehicles IS 'One row per station and hour with vehicles.';

CREATE VIEW results.alerts AS
SELECT a.id AS alert_id, a.kind, b.name AS bridge, d.name AS detail, s.name AS source, a.message,
       CASE WHEN a.closed_at IS NOT NULL THEN 'closed'
            WHEN a.acknowledged_at IS NOT NULL THEN 'acknowledged' ELSE 'open' END AS state,
       a.opened_at, a.acknowledged_at, a.acknowledged_by, a.closed_at
FROM spanlife.alerts a
LEFT JOIN spanlife.details d ON d.id = a.detail_id
LEFT JOIN spanlife.bridges b ON b.id = d.bridge_id
LEFT JOIN spanlife.sources s ON s.id = a.source_id;
COMMENT ON VIEW results.alerts IS 'Every alert, those that have closed too.';

CREATE VIEW results.deliveries AS
SELECT id AS delivery_id, alert_id, event, channel, attempts, delivered_at,
       CASE WHEN delivered_at IS NULL THEN due_at END AS next_attempt_at, error
FROM spanlife.outbox;
COMMENT ON VIEW results.deliveries IS 'One row per alert, event and channel: the outbox.';

CREATE VIEW results.uploads AS
SELECT u.source, u.path, u.name, u.size_bytes, t.name AS uploaded_by, u.uploaded_at
FROM spanlife.uploads u
JOIN spanlife.tokens t ON t.id = u.token_id;
COMMENT ON VIEW results.uploads IS 'One row per file that arrived through the API.';

-- Every vehicle names a file of its source. A foreign key would look that file up once for each
-- row, which takes longer than storing the row. These triggers look once for each statement.

CREATE FUNCTION spanlife.vehicles_have_files() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    named record;
BEGIN
    FOR named IN SELECT DISTINCT source_id, file_id FROM written LOOP
        PERFORM FROM spanlife.files
        WHERE source_id = named.source_id AND id = named.file_id FOR KEY SHARE;
        IF NOT FOUND THEN
            RAISE foreign_key_violation
                USING MESSAGE = 'source ' || named.source_id || ' has no file ' || named.file_id;
        END IF;
    END LOOP;
    RETURN NULL;
END
$$;

CREATE TRIGGER inserted_have_files AFTER INSERT ON spanlife.vehicles
REFERENCING NEW TABLE AS written FOR EACH STATEMENT EXECUTE FUNCTION spanlife.vehicles_have_files();

CREATE TRIGGER updated_have_files AFTER UPDATE ON spanlife.vehicles
REFERENCING NEW TABLE AS written FOR EACH STATEMENT EXECUTE FUNCTION spanlife.vehicles_have_files();

CREATE FUNCTION spanlife.files_outlast_vehicles() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF (NEW.source_id, NEW.id) IS DISTINCT FROM (OLD.source_id, OLD.id) AND EXISTS (
        SELECT FROM spanlife.vehicles WHERE source_id = OLD.source_id AND file_id = OLD.id
    ) THEN
        RAISE foreign_key_violation USING MESSAGE = 'file ' || OLD.id || ' still has vehicles';
    END IF;
    RETURN NULL;
END
$$;

CREATE TRIGGER outlast_vehicles AFTER DELETE OR UPDATE OF source_id, id ON spanlife.files
FOR EACH ROW EXECUTE FUNCTION spanlife.files_outlast_vehicles();
