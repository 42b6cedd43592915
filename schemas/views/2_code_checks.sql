-- Checks by a code, which stand beside the monitored life and never change it.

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
