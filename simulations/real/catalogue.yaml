# The public data sets. docs/reference/datasets.md describes them.
#
# source     OWNER/REPOSITORY/COMMIT on GitHub; `files` gives each path there with its SHA-256
# derived    how this project defined the response
# published  the sizes of the published training and test sets; the test set is the last rows,
#            unless `read.test` gives a column and the value that marks them
# block      consecutive rows that a split keeps together
# read       where the parts are; a set without it has a function in recipes.py
#   curves     name: [values, grid]. A ' transposes the values. A grid is an array's name,
#              [first, last] or null. objects.py says how the arrays of each format are named
#   responses, covariates: the names in the file, or what comes before the set's own names
# version    raise it whenever the reading changes, since stored fits are keyed by it (default 1)

tecator:
  field: NIR, meat
  kind: spectra
  samples: 215
  points: [100]
  responses: [Fat, Water, Protein]
  published: [172, 43]
  records:
    - [Fat, 0.36, "Bayesian neural network (Thodberg 1995), from the data set's own note"]
  licence: "GPL-2 (R package); Tecator's note: public domain, redistribute with the note attached"
  credit: Tecator AB, Infratec Food and Feed Analyzer
  source: cran/fda.usc/6e39e779d3e58594060a2f4783fa07e1b187d157
  files:
    data/tecator.rda: a63e64b53a735cc91fd03d29bb826eb1a81dee64b06ecaff691c0d306dc325c9
  read:
    curves: {absorbance: [tecator.absorp.fdata.data, tecator.absorp.fdata.argvals]}
    responses: tecator.y.

nirsoil:
  field: NIR, soil
  kind: spectra
  samples: 825
  points: [700]
  responses: [Nt, Ciso, CEC]
  published: [618, 207]
  licence: MIT + file LICENSE (R package)
  credit: Pierre Dardenne, Walloon Agricultural Research Centre; Fernandez Pierna and Dardenne 2008, Chemom. Intell. Lab. Syst. 91, 94-98
  source: cran/prospectr/d04fa0dd4c48f5ccbb428171eeb7748864c8c27e
  files:
    data/NIRsoil.RData: fbd4ecf28d1e6d1ac046ad537d887e794102cb16c826ef150798623cc3012479
  read:
    curves: {NIR: [NIRsoil.spc, [1100, 2498]]}
    responses: NIRsoil.
    test: [NIRsoil.train, 0]

gasoline:
  field: NIR, fuel
  kind: spectra
  samples: 60
  points: [401]
  responses: [octane]
  licence: GPL-2 (R package)
  credit: Kalivas 1997
  source: cran/pls/3b7a1cbfcf07a114676a7da9692f1f70606efb44
  files:
    data/gasoline.RData: fdfd17ff9a407d9ee04d0c966aab3e4f2e0390c39724cab99334c74b842acbdd
  read:
    curves: {NIR: [gasoline.NIR, [900, 1700]]}
    responses: gasoline.

yarn:
  field: NIR, polymer
  kind: spectra
  samples: 28
  points: [268]
  responses: [density]
  published: [21, 7]
  licence: GPL-2 (R package)
  credit: Swierenga, de Weijer, van Wijk and Buydens 1999, Chemom. Intell. Lab. Syst. 49, 1-17
  source: cran/pls/3b7a1cbfcf07a114676a7da9692f1f70606efb44
  files:
    data/yarn.RData: b677a8c6affeb0f2228e46ba58762293a5cee66b79f38f3b946b886d96e2b5ea
  read:
    curves: {NIR: [yarn.NIR, null]}
    responses: yarn.
    test: [yarn.train, 0]

wheat_moisture:
  field: NIR, grain
  kind: spectra
  samples: 100
  points: [701]
  responses: [moisture]
  licence: GPL (>= 2) (R package)
  credit: Kalivas 1997, Chemom. Intell. Lab. Syst. 37, 255-259
  source: cran/fds/8cbc459387710ea7fb9178c9af4e33ea2c38fcef
  files:
    data/Moisturespectrum.rda: 135463485c42357f9fc10a461de89b827fd6eca9d676e454ec61eca136ae85ed
    data/Moisturevalues.rda: 7435c698ab531989a3d08c6cf544a1c69f443d47468bce444c7a9704cdd12f37
  read:
    curves: {NIR: [Moisturespectrum.y', Moisturespectrum.x]}
    responses: [Moisturevalues]

dough:
  field: NIR, food
  kind: spectra
  samples: 72
  points: [700]
  responses: [fat, sucrose, dry_flour, water]
  published: [40, 32]
  licence: GPL (>= 2) (R package)
  credit: Osborne, Fearn, Miller and Douglas 1984, J. Sci. Food Agric. 35, 99-105; Brown, Fearn and Vannucci 2001, JASA 96, 398-408
  source: cran/ppls/b7de9415acf46a2758c1d8745a58a35a60143af9
  files:
    data/cookie.rda: e25f6bfce79aee2c97456c5d435ef339e8d229c7a4bdbaa4241f847def19c201
  read:
    curves: {NIR: [cookie.NIR, [1100, 2498]]}
    responses: cookie.constituents.

mixture:
  field: NIR, designed mixtures
  kind: spectra
  samples: 408
  points: [401]
  responses: [water, ethanediol, aminopropanol]
  covariates: [temperature]
  groups: mixture
  licence: GPL-2 | GPL-3 (R package)
  credit: Zhenyu Wang and Age Smilde, University of Amsterdam, 2001; Eilers and Marx 2003, Chemom. Intell. Lab. Syst. 66, 159-174
  source: cran/JOPS/3fb308d0cd7f04e4e1195abe60fa5b9aa41bfbf7
  files:
    data/Mixture.rda: 39bb6fa853155bd4b6e2111b8732b882bbcda4d48fb7e89c2462e4e3e796d6c4

cassava_pigment:
  field: vis-NIR, cassava roots
  kind: spectra
  samples: 280
  points: [1050]
  responses: [pigment]
  groups: year
  published: [200, 80]
  licence: GPL-3 (R package)
  credit: CIAT Cassava Project and CIRAD; Davrieux et al. 2016, J. Near Infrared Spectrosc. 24, 109
  source: cran/rchemo/c05b9ab3f16dd34a6d4ec43c31e4af95cea9ae2d
  files:
    data/cassav.rda: 0b3c6ac46f575e84f3e3a364f469bbdfea6a35cf4c76f9d3f2d2b405f9bc7b2b

bioethanol:
  field: NIR, fermentation
  kind: spectra
  samples: 166
  points: [235]
  responses: [Glucose, Ethanol]
  licence: GPL (>= 3) (R package)
  credit: Liebmann, Friedl and Varmuza 2009, Anal. Chim. Acta 642, 171-178
  source: cran/chemometrics/5d3d7f76325ec2e0bba93cba13429cec8c1482fc
  files:
    data/NIR.rda: 889f05cce6aa63bed2a79b85f1a4d8e8abd47f0dee08517e9eefdb5a94cdf0f2
  read:
    curves: {NIR: [NIR.xNIR, [1115, 2285]]}
    responses: NIR.yGlcEtOH.

fuel_heat:
  field: NIR and UV-vis, fuel
  kind: spectra
  samples: 129
  points: [231, 134]
  responses: [heatan]
  covariates: [h2o]
  licence: GPL-2 (R package)
  credit: Siemens AG; Fuchs, Scheipl and Greven 2015, Comput. Stat. Data Anal. 81, 38-51
  source: cran/FDboost/ff059dceb66e886ffd6dd5974e484e063a5aa97e
  files:
    data/fuelSubset.RData: 04ca0f5137585a923ac6ef518cc588431c628ea82d9e5a24bfc32552351093a8
  read:
    curves:
      NIR: [fuelSubset.NIR, fuelSubset.nir.lambda]
      UVVIS: [fuelSubset.UVVIS, fuelSubset.uvvis.lambda]
    responses: fuelSubset.
    covariates: fuelSubset.

dti:
  field: brain imaging
  samples: 340
  points: [93, 55]
  responses: [pasat]
  covariates: [female, visit_time]
  groups: patient
  licence: GPL (>= 2) (R package)
  credit: The MRI/DTI data were collected at Johns Hopkins University and the Kennedy-Krieger Institute; Goldsmith, Bobb, Crainiceanu, Caffo and Reich 2011, JCGS 20, 830-851
  source: cran/refund/309db7775d521ade1f1a7fe1ea9c7dd5785b553d
  files:
    data/DTI.RData: eebc9c1d5f24d9dd392ebd41a6735552eea42f620f370426c7a0495c0af80ea3

canadian_weather:
  field: climate
  samples: 35
  points: [365]
  responses: [log10_annual_precipitation]
  covariates: [latitude, longitude_w]
  licence: GPL (>= 2) (R package)
  credit: Ramsay and Silverman (help page of the fda package)
  source: cran/fda/b21dd5c1e007887bfe15b1bc4f21ee8f6b7040a7
  files:
    data/CanadianWeather.rda: ab141788e5267cbb84fde9e107d59bf8c8e1c1230aecbe6bce61d30ac3771b75

aemet:
  field: climate
  samples: 73
  points: [365, 365]
  responses: [mean_log_precipitation]
  derived: the mean over the year of the daily log precipitation
  covariates: [altitude, longitude, latitude]
  licence: GPL-2 (R package)
  credit: Meteorological State Agency of Spain (AEMET), 1980-2009
  source: cran/fda.usc/6e39e779d3e58594060a2f4783fa07e1b187d157
  files:
    data/aemet.rda: afcc263ced6142c6732acd3cd6ea1bc192215bf991af3dbd333f473f70252887

poblenou:
  field: air quality
  samples: 115
  points: [12]
  responses: [mean_nox_pm]
  derived: the mean NOx of hours 12 to 23; hours 0 to 11 are the curve
  covariates: [weekend, festive]
  block: 7
  licence: GPL-2 (R package)
  credit: Control station at Poblenou, Barcelona; Febrero-Bande, Galeano and Gonzalez-Manteiga 2008, Environmetrics 19, 331-345
  source: cran/fda.usc/6e39e779d3e58594060a2f4783fa07e1b187d157
  files:
    data/poblenou.rda: a66081884820a43a8481af6508ef910d3aad2b00e4f81a69d406f5b4912ce5a6

medfly:
  field: ecology
  samples: 789
  points: [25]
  responses: [eggs_remaining]
  licence: BSD_3_clause + file LICENSE (R package)
  credit: "Carey, Liedo, Mueller, Wang and Chiou 1998, J. Gerontology: Biological Sciences 53, 245-251"
  source: cran/fdapace/25b933450ec135f432606431cf5d78feae4a3d7b
  files:
    data/medfly25.RData: 2307e819d22a947d38f93c52dea64bb56f519cbb9226e2c8a8531c13b825242f

emotion:
  field: EEG
  samples: 184
  points: [384]
  responses: [mean_emg]
  derived: the mean of the trial's EMG signal
  covariates: [power_high, game_outcome_gain, control_high]
  groups: participant
  licence: GPL-2 (R package)
  credit: Gentsch, Grandjean and Scherer 2014, Biological Psychology 98, 70-81
  source: cran/FDboost/ff059dceb66e886ffd6dd5974e484e063a5aa97e
  files:
    data/emotion.RData: 882eccaf5f9e626c79c31ed5b58c58e898d6bf5d531ccdf7fbdd868958778c00

berkeley_growth:
  field: human growth
  samples: 93
  points: [19]
  responses: [height_at_18]
  derived: the height at 18; the heights up to age 12 are the curve
  covariates: [male]
  licence: GPL (>= 2) (R package)
  credit: Berkeley Growth Study; Tuddenham and Snyder 1954
  source: cran/fda/b21dd5c1e007887bfe15b1bc4f21ee8f6b7040a7
  files:
    data/growth.rda: c060bcd755598a42ca2e30dff86479d45e4f9552901d3fbf5e7d88d86cb3ab45

sofa:
  field: intensive care
  samples: 359
  points: [7]
  responses: [log_length_of_stay]
  derived: the log length of stays over 7 days; the scores of days 1 to 7 are the curve
  covariates: [age, male, Charlson]
  licence: GPL (>= 2) (R package)
  credit: Improving Care of ALI Patients (ICAP) study; Needham et al. 2006, Critical Care 10(1), R9
  source: cran/refund/309db7775d521ade1f1a7fe1ea9c7dd5785b553d
  files:
    data/sofa.RData: 7bd6511fe7550c5b4019621fdf548eebc7a626ffcd92a03d61fb50c1d86b157a

cd4:
  field: HIV cohort
  samples: 236
  points: [37]
  responses: [log_later_cd4]
  derived: the log of the mean count after month 18; the counts until then are the curve
  licence: GPL (>= 2) (R package)
  credit: Goldsmith, Greven and Crainiceanu 2013, Biometrics 69, 41-51
  source: cran/refund/309db7775d521ade1f1a7fe1ea9c7dd5785b553d
  files:
    data/cd4.RData: 522449708e1f85d77e4feb5409426b61c4ebc40d1caa5d007585ca92ac53d084

truffles:
  field: agriculture
  samples: 25
  points: [15]
  responses: [truffles_kg]
  licence: GPL (>= 2) (R package)
  credit: Meteo France and the truffle patch of Pernes-Les-Fontaines; Baragatti et al. 2019, Mycorrhiza 29, 113-125
  source: cran/SISIR/0ec6a33a2ad56b4c4cd42320d35c7a63a42d3cbc
  files:
    data/truffles.rda: 7c67ead8b019cad5f4deffbce5c265d6c15d888e254140722098981f96443fea
  read:
    curves: {rainfall: [rainfall, [1, 15]]}
    responses: [truffles]

bikeshare:
  field: transport
  samples: 365
  points: [24, 24, 24]
  responses: [casual, registered]
  derived: the day's sums of casual and registered rides
  covariates: [workingday, holiday]
  groups: week
  licence: GPL-2 (R package)
  credit: Capital bikeshare, through the UCI Machine Learning Repository
  source: cran/ISLR2/0cee84852568b58379cd37bd2b7235ee1f64ffea
  files:
    data/Bikeshare.rda: 196f736e3965545c19fe55591c71a4a6f1ff5ef7a814c90a80b041aa1af21ab8

adelaide:
  field: energy
  samples: 508
  points: [48, 48]
  responses: [mean_demand, peak_demand]
  derived: the mean and the peak of each Monday's demand
  covariates: [week]
  block: 13
  licence: GPL (>= 2) (R package)
  credit: Magnano, Boland and Hyndman 2008, Environmetrics 19, 818-835
  source: cran/fds/8cbc459387710ea7fb9178c9af4e33ea2c38fcef
  files:
    data/mondaytempkent.rda: 0f916280b786be362e5a85d2a20b6490db1385d0793271125bb9545ea898658c
    data/mondaytempairport.rda: 46d2096253e6fe9a7b175dfbc45b255dc34d9c683c9198ceccdf6aa0753bc2b8
    data/mondaydemand.rda: a053a71a317a66e2a91946a6c718ae3cd610be99c4c56d24abd02191c68260b3

photometry_licks:
  field: neuroscience
  samples: 2120
  points: [43]
  responses: [lick_rate_200]
  derived: the lick rate lick_rate_200; the source models the curve as the response
  covariates: [session, trial, iri]
  groups: mouse
  licence: GPL (>= 3) (R package)
  credit: Jeong et al. 2022, Science 378, eabq6740
  source: cran/fastFMM/98ec3e6fd39f2b54952639e6f65009783eeaec76
  files:
    data/lick.rda: 874b0ea5329d32ef28b4891eb344eaef537aa2291439f9eb43ad4fdce9910e6c
  read:
    curves: {photometry: [lick.photometry, [1, 43]]}
    responses: lick.
    covariates: lick.
    groups: lick.id

covid3month:
  field: epidemiology
  samples: 201
  points: [84]
  responses: [death_rate]
  published: [140, 61]
  records:
    - [death_rate, 0.0389, "ROCKET, in tsml-eval's results for resample 0"]
  licence: BSD-3-Clause (repository)
  credit: WHO COVID-19 database; Tan, Bergmeir, Petitjean and Webb 2021, Time Series Extrinsic Regression
  source: aeon-toolkit/aeon/a101ddc8b35a65441609b45c9bcce5aeafa0c131
  files:
    aeon/datasets/data/Covid3Month/Covid3Month_TRAIN.ts: 8a58e6186143714d47dfeb2a24e954ef1fb5e7a1d72344b6bb9bbce10ccdfd6f
    aeon/datasets/data/Covid3Month/Covid3Month_TEST.ts: 5bf6d4ce5cce67735f0893673221c86f10effe284cf4555a162060329b388bea
  read:
    curves: {cases: [channel 1, [1, 84]]}
    responses: [target]

cardano:
  field: finance
  samples: 107
  points: [24, 24]
  responses: [sentiment]
  published: [74, 33]
  records:
    - [sentiment, 0.2895, "FreshPRINCE, in tsml-eval's results for resample 0"]
  licence: BSD-3-Clause (repository)
  credit: EODHistoricalData and CryptoDataDownload; arXiv 2305.01429
  source: aeon-toolkit/aeon/a101ddc8b35a65441609b45c9bcce5aeafa0c131
  files:
    aeon/datasets/data/CardanoSentiment/CardanoSentiment_TRAIN.ts: 95790a5439da5480345d6b8d6c35b69862bcc0b808dae183e4741cef9a90d589
    aeon/datasets/data/CardanoSentiment/CardanoSentiment_TEST.ts: 3b432941db90e60e9a6d43f90241ab105f6b2a7a5e234bc6c0303cb0dab0c036
  read:
    curves: {price: [channel 1, [0, 23]], volume: [channel 2, [0, 23]]}
    responses: [target]

diesel:
  field: NIR, fuel
  kind: spectra
  samples: 784
  points: [401]
  responses: [BP50, CN, D4052, FLASH, FREEZE, TOTAL, VISC]
  licence: Apache-2.0 (repository, a third party's copy); none stated for the data
  credit: Scott Hutzler, Southwest Research Institute
  source: ryuzakyl/data-bloodhound/ae0413e748e55a0d2dbae35bbe96a672f313a64b
  files:
    datasets/nir_fuel/data/SWRI_Diesel_NIR.mat: fd45c863e61254552f0901f36608bc5d94f6c83ca1a7cf6afbdc1f696bcd63cb
  read:
    curves: {NIR: [diesel_spec, diesel_spec.axis]}
    responses: diesel_prop.

shootout2002:
  field: NIR, tablets
  kind: spectra
  samples: 655
  points: [650]
  responses: [assay]
  covariates: [weight, hardness]
  published: [195, 460]
  licence: Public domain (the repository's manifest)
  credit: Gary E. Ritchie, Purdue Pharma L.P.; IDRC 2002 shoot-out
  source: caseykneale/ChemometricsData.jl/9aae583acacb28411e471979fb50148d79ed2967
  files:
    data/IDRC_2002_Pharma_Shootout/Pharma_Instrument1.csv: a760cf1a72a2268b59ee43a651430d0e30cdadfc9a9923dde5e72bef946aaaea
  read:
    curves: {NIR: [spectrum, spectrum.axis]}

peach:
  field: NIR, fruit
  kind: spectra
  samples: 50
  points: [600]
  responses: [Brix]
  licence: MIT (repository)
  credit: Daniel Pelliccia, Nirpy Research
  source: nevernervous78/nirpyresearch/aaeb25cc4d0b4f797d3fef4f0d2edfefc3e68458
  files:
    data/peach_spectra_brix.csv: c6575eeeb1ce133780bb327a22b64efff20714005535d435caa49b2d263e8ae9
  read:
    curves: {NIR: [spectrum, null]}

plums:
  field: NIR, fruit
  kind: spectra
  samples: 40
  points: [600]
  responses: [Brix, Firmness]
  licence: MIT (repository)
  credit: Daniel Pelliccia, Nirpy Research
  source: nevernervous78/nirpyresearch/aaeb25cc4d0b4f797d3fef4f0d2edfefc3e68458
  files:
    data/NIRplums_brix_firmness.csv: f0d8e619bd0194ac8d727b3e7e02ec84698bc09ddc9036fa3df47baa7e121af9
  read:
    curves: {NIR: [spectrum, null]}

coal_dust:
  field: NIR, coal dust
  kind: spectra
  samples: 62
  points: [512]
  responses: [incombustible]
  licence: MIT (repository)
  credit: S. D'Hyon, ChemWiz-ADK spectrometer
  source: nevernervous78/nirpyresearch/aaeb25cc4d0b4f797d3fef4f0d2edfefc3e68458
  files:
    data/Incombustible_Material_NIR.csv: 9c1ac44e83180f64f6820d11c850dfbad6f832284ec9d647d4ce1aae8246aa97
  read:
    curves: {NIR: [spectrum, spectrum.axis]}
    responses: [TIC Value]

corn:
  field: NIR, grain
  kind: spectra
  samples: 80
  points: [700]
  responses: [Moisture, Oil, Protein, Starch]
  licence: None stated
  credit: Cargill, Mike Blackburn, Eigenvector Research
  archive: https://eigenvector.com/wp-content/uploads/2019/06/corn.mat_.zip
  files:
    corn.mat: e28fd4be274a54ca57b1f2c67ef5a8bf4981f8314bcc73e4c64836fe658c46b5
  read:
    curves: {mp5: [mp5spec, mp5spec.axis]}
    responses: propvals.
