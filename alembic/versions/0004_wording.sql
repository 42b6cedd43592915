COMMENT ON TABLE spanlife.notices IS 'Intervals of time for which a file has rows but no usable records.';
