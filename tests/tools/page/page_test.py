"""Both pages, in headless Chromium."""

import collections
import itertools
import shutil

from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.support.ui import Select
from support.cell_log import cell_log, two_incidents
from support.harness import CONFIGS, Case, decode, nrcsi, wait_until

GOOD, POOR = "00011011111", "00011010001"  # CQI 15 and 1
RATE = "Rank × efficiency, bits per RE"


class Pages(Case):
    @classmethod
    def setUpClass(cls):
        options = webdriver.ChromeOptions()
        for argument in (
            "--headless=new",
            "--no-sandbox",
            "--disable-dev-shm-usage",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "--window-size=1280,1400",
        ):
            options.add_argument(argument)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        cls.browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        cls.addClassCleanup(cls.browser.quit)

    def tearDown(self):
        self.assertEqual([e["message"] for e in self.browser.get_log("browser") if e["level"] == "SEVERE"], [])

    def show(self, *args):
        self.page = self.folder / "page.html"
        nrcsi(*args, "--html", self.page)
        self.browser.get(self.page.as_uri())

    def replay(self, rows, name="log.csv", config="type1-4-ports"):
        log = self.write(name, "time,rnti,part1\n" + "".join(f"{t},{rnti},{bits}\n" for t, rnti, bits in rows))
        self.show("replay", "--summary", "--config", CONFIGS / f"{config}.yaml", log)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def drawn(self):
        return self.browser.execute_script(
            "return view.plots[1].rawData_.map(([x, y]) => [x, Number.isNaN(y) ? 'gap' : y])"
        )

    def plots(self):
        return [plot.get_attribute("data-title") for plot in self.all(".plot")]

    def is_in_view(self, element):
        return self.browser.execute_script(
            "const r = arguments[0].getBoundingClientRect(), middle = document.elementFromPoint(r.left + 3, r.top + 3);"
            "return r.left >= 0 && r.right <= innerWidth && arguments[0].contains(middle)",
            element,
        )

    def show_two_incidents(self):
        log = self.write("gnb.log", cell_log(two_incidents))
        self.show("replay", "--summary", "--config", CONFIGS / "type1-4-ports.yaml", log)

    def drag(self, plot):
        ActionChains(self.browser).move_to_element(plot).click_and_hold().move_by_offset(60, 0).move_by_offset(
            60, 0
        ).release().perform()

    def test_a_short_dip_survives_thinning_and_is_listed(self):
        self.replay((i / 50, 1, POOR if 70001 <= i < 70008 else GOOD) for i in range(100000))
        self.assertEqual([round(x, -1) for x, y in self.drawn() if y == 1], [1400])
        self.assertNotIn("gap", [y for _, y in self.drawn()])
        self.all("[type=search]")[0].send_keys("CQI 1")
        self.assertIn("log.csv:70003", self.all("#reports tbody tr")[0].text)
        self.assertLess(self.page.stat().st_size, 10e6)

    def test_it_opens_on_all_ues_with_their_events_and_zooms_to_one(self):
        self.show_two_incidents()
        self.assertEqual(self.plots(), [f"0x460{n}: {RATE}" for n in (2, 3, 1)])
        fall, failures = self.all("#events tbody tr")
        self.assertRegex(fall.text, r"^0x4602 2026-03-01T10:03:20\S+ 6.0 s \S+gnb.log:30002 rank x efficiency fell")
        self.assertTrue(self.is_in_view(fall) and self.is_in_view(failures))
        failures.click()
        self.assertEqual(
            self.plots(), [RATE, "CQI", "Rank", "Uplink SINR by the log, dB", "PMI beam i11", "Failed in the PHY"]
        )
        begin, end = self.browser.execute_script("return view.plots[0].xAxisRange()")
        self.assertEqual((round(begin % 3600e3, -2), round(end - begin, -2)), (408500, 6000))
        self.assertEqual(self.browser.execute_script("return Math.min(...view.plots[3].rawData_.map((p) => p[1]))"), -9)
        wait_until(lambda: "gnb.log:61503" in self.all("#chosen")[0].text, "the first failed payload")
        self.assertIn("150 payloads failed in the PHY, and 0 were refused", self.all("body")[0].text)

    def test_the_sample_of_a_long_log_has_every_ue(self):
        self.replay((i / 50, 1 + i % 4, GOOD) for i in range(20000))
        listed = collections.Counter(self.browser.execute_script("return log.rows.map((row) => row.ue)"))
        self.assertEqual([round(count, -2) for count in listed.values()], [600] * 4)

    def test_a_thinned_point_is_a_band_and_a_clean_step_is_one_step(self):
        self.replay((i / 50, 1, GOOD if i < 50003 else POOR) for i in range(100000))
        points = self.browser.execute_script("return view.plots[1].rawData_.map((p) => p.slice(1))")
        self.assertEqual([band for band, _ in itertools.groupby(points)], [[15, 15], [1, 15], [1, 1]])
        self.assertEqual(points.count([1, 15]), 1)

    def test_clicking_a_plot_brings_its_report_into_view(self):
        self.addCleanup(self.browser.set_window_size, 1280, 1400)
        self.browser.set_window_size(1280, 900)
        self.replay((i / 50, 1, GOOD) for i in range(2000))
        ActionChains(self.browser).move_to_element(self.all(".plot")[0]).pause(0.1).click().perform()
        wait_until(lambda: self.is_in_view(self.all("#chosen h2")[0]), "the report")
        self.assertRegex(self.all("#chosen h2")[0].text, r"log.csv:9\d\d,")
        self.assertTrue(self.is_in_view(self.all("tr.chosen")[0]))

    def test_layers_with_one_pattern_share_it_and_hide_none(self):
        self.show("replay", "--config", CONFIGS / "type1-4-ports.yaml", self.write("a.log", cell_log(seconds=1)))
        wait_until(lambda: self.all("#chosen canvas"), "the pattern")
        self.assertEqual(self.all("#chosen canvas")[0].get_attribute("data-layers"), "1,3 2,4")

    def test_on_a_phone_the_events_and_reports_are_on_the_screen(self):
        phone = {"width": 390, "height": 844, "deviceScaleFactor": 1, "mobile": True}
        self.addCleanup(self.browser.execute_cdp_cmd, "Emulation.clearDeviceMetricsOverride", {})
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
        self.show_two_incidents()
        for table in ("#events", "#reports"):
            cell = self.all(f"{table} td:last-child")[0]
            self.browser.execute_script("arguments[0].scrollIntoView({block: 'center', inline: 'nearest'})", cell)
            self.assertTrue(self.is_in_view(cell))
        self.assertEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 390)

    def test_silence_shows_as_a_gap(self):
        for count in (2000, 50001):
            self.replay((i / 50 + 600 * (i > count // 2), 1, GOOD) for i in range(count))
            self.assertEqual([round(x) for x, y in self.drawn() if y == "gap"], [count // 100])

    def test_zoom_hover_and_choosing(self):
        self.replay((f"10:00:{i / 10:06.3f}", 1, "1" if i == 7 else POOR if i % 2 else GOOD) for i in range(100))
        self.assertEqual(self.plots(), [RATE, "CQI", "Rank", "PMI beam i11", "Refused"])
        ActionChains(self.browser).move_to_element(self.all(".plot")[1]).perform()
        self.assertRegex(self.all(".hover")[1].text, r"^10:00:0\d\.\d00: (1|15)$")
        self.all("#reports tbody tr")[1].click()
        wait_until(lambda: "log.csv:3" in self.all("#chosen")[0].text, "the report")
        explained = nrcsi("explain", "--config", CONFIGS / "type1-4-ports.yaml", POOR).out.split("\n\nreport")[0]
        self.assertIn(explained, self.all("#chosen pre")[0].get_attribute("textContent"))
        self.assertEqual(len(self.all("#chosen canvas")), 1)
        self.drag(self.all(".plot")[0])
        self.assertEqual(
            len({str(r) for r in self.browser.execute_script("return view.plots.map((p) => p.xAxisRange())")}), 1
        )
        self.assertTrue(5 < len(self.all("#reports tbody tr")) < 20)
        self.all("button")[0].click()
        Select(self.all("select")[1]).select_by_visible_text("Refused or failed")
        self.assertRegex(self.all("#reports tbody")[0].text, r"^10:00:00.700 0x0001 \S*log.csv:9 part1_length")

    def test_a_joint_csi_is_plotted_by_trp_1s_beam(self):
        config = {
            "id": 0,
            "type": "periodic",
            "quantity": "cri-RI-PMI-CQI",
            "resources": 2,
            "codebook": {"type": "typeI-SinglePanel", "n1": 2, "n2": 1},
            "multi_trp": {"mode": 1, "group1": 1, "pairs": [[0, 1]]},
        }
        joint = {"rank": 2, "layers": [1, 1], "cqi": [9], "pmi": {"i11": 6, "i2": [0]}, "pmi2": {"i11": 3, "i2": [0]}}
        bits = decode([{"encode": {"configs": [config], "reports": [joint]}}])[0]["part1"]
        self.show("replay", "--summary", "--config", self.config(config), self.write("log.csv", f"part1\n{bits}\n"))
        self.assertEqual(self.plots(), [RATE, "CQI", "Rank", "PMI beam i11"])
        self.assertEqual(self.browser.execute_script("return view.plots[3].rawData_[0][1]"), 6)

    def test_text_from_a_log_stays_text(self):
        self.replay([("</script><b>1<!--", 1, GOOD)], name="<img src=x onerror=alert(1)>.csv")
        self.assertRegex(self.all("#reports tbody")[0].text, "</script><b>1<!--.*<img src=x")
        self.assertEqual(self.all("b, img"), [])

    def titles(self):
        return [h.text.split(",")[0] for h in self.all("h3")]

    def test_the_load_page_of_one_run_has_its_settings_and_bars(self):
        self.show("load", "--closed-loop", "--ues", 4, "--slots", 60, "--snr", 7)
        self.assertRegex(self.all(".settings")[0].text, "In closed loop, with codebook=type2, .*ues=4, .*snr=7,")
        self.assertEqual([bar.text for bar in self.all(".rate span")], ["type2, MU-MIMO", "type2, one UE at a time"])

    def test_the_load_page_plots_against_what_was_swept(self):
        small = "load", "--ues", 4, "--slots", 40
        self.show(*small, "--closed-loop", "--sweep", "snr=0,20")
        self.assertEqual(self.titles(), ["Goodput against SNR"])
        self.assertNotIn("snr", self.all(".settings")[0].text)
        self.show(*small, "--closed-loop", "--codebook", "etype2", "--sweep", "combination=1,6")
        self.assertEqual(self.titles(), ["Goodput against feedback bits"])
        self.show(*small, "--sweep", "codebook=type1,etype2", "--sweep", "snr=0,30", "--sweep", "cells=1,2")
        self.assertEqual([title.split(" against ")[1] for title in self.titles()], ["SNR", "cells", "load"])
        self.assertEqual(len(self.all("tbody tr")), 8)
        plot = self.all(".plot")[0]
        ActionChains(self.browser).move_to_element_with_offset(plot, 200, 0).perform()
        self.assertRegex(
            self.all(".hover")[0].text, r"at 30:.*type1 cells=1, MU-MIMO \d.*type1 cells=1, one UE at a time \d"
        )
        ticks = plot.text
        self.drag(plot)
        self.assertNotEqual(plot.text, ticks)
