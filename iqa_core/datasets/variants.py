from iqa_core.datasets.pixel_scores import variant_on as variant_on
