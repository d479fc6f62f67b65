rule download:
    """Fetch a data set, or check the copy that was placed by hand."""
    output:
        "<results>/.work/download.json",
    log:
        "<logs>/download.log",
    localrule: True
    conda:
        "../../envs/oncofish.yaml"
    params:
        settings=settings_of("download", download=study.download),
    shell:
        "oncofish step download " + ARGUMENTS


rule read:
    """Write the count table of one sample."""
    input:
        read_inputs,
    output:
        SAMPLE + "/sample.json",
        SAMPLE + "/cells.tsv",
    log:
        LOGS + "/read.log",
    conda:
        "../../envs/oncofish.yaml"
    params:
        settings=settings_of("read"),
    shell:
        "oncofish step read " + ARGUMENTS
