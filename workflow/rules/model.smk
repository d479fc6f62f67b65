rule smooth:
    """Spread a prior over the box that encloses the counts."""
    input:
        "<results>/samples/{sample}/sample.json",
    output:
        "<results>/samples/{sample}/smoothed.json",
    log:
        "<logs>/samples/{sample}/smooth.log",
    conda:
        "../../envs/oncofish.yaml"
    params:
        settings=settings_of("smooth", "smooth.prior"),
    shell:
        step("smooth")


rule fit:
    """Fit the hierarchical log-linear model."""
    input:
        "<results>/samples/{sample}/smoothed.json",
    output:
        "<results>/samples/{sample}/model.json",
    log:
        "<logs>/samples/{sample}/fit.log",
    conda:
        "../../envs/oncofish.yaml"
    params:
        settings=settings_of("fit", "fit"),
    shell:
        step("fit")
