rule smooth:
    """Spread a prior over the box that encloses the counts."""
    input:
        SAMPLE + "/sample.json",
    output:
        SAMPLE + "/smoothed.json",
    log:
        LOGS + "/smooth.log",
    conda:
        "../../envs/oncofish.yaml"
    params:
        settings=settings_of("smooth", "smooth.prior"),
    shell:
        "oncofish step smooth " + ARGUMENTS


rule fit:
    """Fit the hierarchical log-linear model."""
    input:
        SAMPLE + "/smoothed.json",
    output:
        SAMPLE + "/model.json",
    log:
        LOGS + "/fit.log",
    conda:
        "../../envs/oncofish.yaml"
    params:
        settings=settings_of("fit", "fit"),
    shell:
        "oncofish step fit " + ARGUMENTS
